"""The addresses that the page asks, and who may ask them. An item goes by its number, so no request names a file."""

import io
import secrets
from typing import Any
from urllib.parse import urlsplit

from flask import Blueprint, Flask, Response, abort, request, send_file
from werkzeug.exceptions import HTTPException

from ncdtree.errors import NcdtreeError
from ncdtree.inputs.decisions import PIECES
from ncdtree.questions.page.works import OF_PAIRS, OF_WORKS
from ncdtree.render.template import PageData
from ncdtree.server.answers import MOST_UPLOADED, Answers

_HOSTS = ("127.0.0.1", "localhost", "::1")  # with any port, since a tunnel may begin at another
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


def application(answers: Answers, token: str) -> Flask:
    """Return all routes, behind their guard."""
    app = Flask("ncdtree", static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = MOST_UPLOADED
    for routes in (_of_the_collection(answers), _of_the_works(answers), _of_the_music(answers)):
        app.register_blueprint(routes, url_prefix=f"/{token}")

    @app.before_request
    def guard() -> None:
        if urlsplit(f"//{request.host}").hostname not in _HOSTS or "Host" not in request.headers:
            abort(403, "This server answers only to 127.0.0.1 and localhost.")
        if not secrets.compare_digest(request.path.split("/")[1].encode(), token.encode()):
            abort(403, "Open the whole address that `ncdtree serve` has printed. It is new at each start.")

    @app.after_request
    def with_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> Response:
        return Response(error.description, error.code, mimetype="text/plain")

    @app.errorhandler(NcdtreeError)
    def failed(error: NcdtreeError) -> Response:
        return Response(str(error), 422, mimetype="text/plain")

    return app


def _item(answers: Answers, given: Any) -> int:
    if type(given) is not int or not 0 <= given < len(answers.record.labels):
        abort(404, "The result has no such item.")
    return given


def _items(answers: Answers) -> list[int]:
    """Return those that a request lists."""
    given = request.get_json()
    if not isinstance(given, list):
        abort(400, "A list of items is needed.")
    return [_item(answers, each) for each in given]


def _part() -> slice:
    """Return the part of a list that a request asks for."""
    first = max(request.args.get("first", 0, int), 0)
    return slice(first, first + max(request.args.get("count", 100, int), 0))


def _of_the_collection(answers: Answers) -> Blueprint:
    routes = Blueprint("collection", __name__)

    def row(name: str) -> str:
        return answers.row_named(name) or abort(404, "The result has no such cluster.")

    @routes.get("/")
    def page() -> str:
        return answers.page

    @routes.get("/section/<any(tree, checks, about):name>")
    def section(name: str) -> PageData:
        return answers.section(name)

    @routes.post("/names")
    def names() -> list[Any]:
        return list(map(answers.names_of, _items(answers)))

    @routes.get("/labelled")
    def labelled() -> PageData:
        return {"item": answers.search.labelled(request.args["label"])}

    @routes.get("/search")
    def search() -> PageData:
        return answers.search.listed(request.args["text"], _part())

    @routes.get("/item/<int:item>")
    def about_item(item: int) -> PageData:
        return answers.about(_item(answers, item))

    @routes.get("/cluster")
    def about_cluster() -> PageData:
        name = answers.row_named(request.args["name"])
        return {"about": name and answers.cluster(name)}

    @routes.get("/inside")
    def inside() -> PageData:
        return answers.inside(request.args["name"] and row(request.args["name"]))

    @routes.get("/traits")
    def traits() -> PageData:
        return answers.counted_traits(row(request.args["name"]))

    return routes


def _of_the_works(answers: Answers) -> Blueprint:
    routes = Blueprint("works", __name__)

    @routes.get(f"/works/<any({', '.join(OF_WORKS + OF_PAIRS)}):name>")
    def listed(name: str) -> PageData:
        return answers.curator.listed(name, answers.search.flags(request.args.get("text", "")), _part())

    @routes.get("/work/<int:item>")
    def work(item: int) -> PageData:
        return answers.curator.work_of(_item(answers, item))

    @routes.get("/pair/<int:a>/<int:b>")
    def pair(a: int, b: int) -> PageData:
        return answers.curator.pair(_item(answers, a), _item(answers, b))

    @routes.get("/version")
    def version() -> PageData:
        return {"version": answers.curator.version()}

    @routes.get("/decisions")
    def decisions() -> PageData:
        return answers.curator.decisions()

    @routes.post(f"/decide/<any({', '.join(PIECES)}, nothing):word>")
    def decide(word: str) -> PageData:
        items = _items(answers)
        if len(items) not in ([PIECES[word]] if word in PIECES else PIECES.values()):
            abort(400, "That is not the number of items which this decision takes.")
        return {"before": answers.curator.decide(items, word if word in PIECES else None)}

    return routes


def _of_the_music(answers: Answers) -> Blueprint:
    routes = Blueprint("music", __name__)

    @routes.get("/notes/<int:item>")
    def notes(item: int) -> PageData:
        return {"notes": answers.music.notes(_item(answers, item))}

    @routes.get("/recording/<int:item>/<any(original, decoded):kind>")
    def recording(item: int, kind: str) -> Response:
        data = answers.music.recording(_item(answers, item), is_decoded=kind == "decoded")
        return send_file(io.BytesIO(data), "audio/wav" if kind == "decoded" else "application/octet-stream")

    @routes.get("/compare/<int:a>/<int:b>")
    def compare(a: int, b: int) -> PageData:
        return answers.music.compared(_item(answers, a), _item(answers, b))

    @routes.post("/upload")
    def upload() -> PageData:
        return answers.of_new_file(request.args["name"], request.get_data())

    return routes
