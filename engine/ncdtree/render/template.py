"""Fill a page's template. Users' text reaches it only as JSON data, and as its escaped title."""

import base64
import html
import json
import re
from importlib import resources
from typing import Any

from ncdtree.words import printable

PageData = dict[str, Any]  # what a page's scripts get, or some of it

_SHEETS = {
    "page": ("frame", "page", "works", "compare"),
    "compare": ("frame", "compare"),
    "sources": ("frame", "compare"),
}
_IMPORT = re.compile(r'^(?:import|import .* from|} from) "ncdtree/([\w.]+)";$', re.MULTILINE)


def filled(name: str, title: str, data: PageData, is_served: bool = False) -> str:
    """Return the page whose script has this name, with its styles, its scripts and its data in it."""
    as_json = json.dumps(data, separators=(",", ":"), allow_nan=False)
    entry = "served.js" if is_served else f"{name}.js"
    parts = {
        "title": html.escape(printable(title)),
        "may_ask": "'self'" if is_served else "'none'",
        "style": "".join(_read("assets", f"{sheet}.css") for sheet in _SHEETS[name]),
        "body": _read("assets", "page.html") if name == "page" else "",
        "entry": entry,
        "modules": _import_map(entry),
        "data": as_json.replace("<", "\\u003c"),  # so that it cannot end its script
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], _read("assets", "frame.html"))


def _import_map(entry: str) -> str:
    """Return the map by which a browser finds a module, and all that it imports, inside the page itself."""
    addresses: dict[str, str] = {}
    pending = [entry]
    for name in pending:
        if f"ncdtree/{name}" not in addresses:
            source = _read("scripts", name)
            addresses[f"ncdtree/{name}"] = f"data:text/javascript;base64,{base64.b64encode(source.encode()).decode()}"
            pending += _IMPORT.findall(source)
    return json.dumps({"imports": addresses}, indent=0)


def _read(folder: str, name: str) -> str:
    return (resources.files("ncdtree.render") / folder / name).read_text("utf-8")
