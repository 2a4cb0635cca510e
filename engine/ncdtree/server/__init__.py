"""`serve`: a result's page, with answers on demand. It only reads the result, and writes only the file of decisions.

Other users of a shared machine can reach loopback too, so every address begins with a secret token.
"""

import secrets
import socket
import threading
from typing import Self

from werkzeug.serving import WSGIRequestHandler, make_server

from ncdtree.errors import InputError, reason
from ncdtree.questions.subject import Subject, opened
from ncdtree.server.answers import Answers
from ncdtree.server.routes import application

_LOOPBACK = "127.0.0.1"


class _Unlogged(WSGIRequestHandler):
    """A line of the log would hold the token."""

    def log(self, *_: object) -> None:
        pass


class Server:
    """A page that is being served, until it is closed."""

    def __init__(self, answers: Answers, listening: socket.socket) -> None:
        token = secrets.token_urlsafe(24)
        self.port: int = listening.getsockname()[1]
        self.address = f"http://{_LOOPBACK}:{self.port}/{token}/"
        app = application(answers, token)
        self._server = make_server(_LOOPBACK, 0, app, True, request_handler=_Unlogged, fd=listening.fileno())
        self._thread = threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True)
        self._thread.start()

    def __repr__(self) -> str:
        return f"<ncdtree.Server at {self.address}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def wait(self) -> None:
        """Return once it is closed."""
        self._thread.join()

    def close(self) -> None:
        """Stop serving."""
        self._server.shutdown()
        self.wait()


def serve(result: Subject, *, port: int | None = None) -> Server:
    """Serve a result's page on loopback, in the background. By default any free port is taken."""
    try:
        listening = socket.create_server((_LOOPBACK, port or 0))
    except (OSError, OverflowError) as error:
        raise InputError(
            f"port {port} cannot be used ({reason(error)}); leave it out, and a free one is taken"
        ) from error
    with listening:
        return Server(Answers(opened(result, needs_tree=True)), listening)
