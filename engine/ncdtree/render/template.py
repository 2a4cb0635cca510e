"""Fill a page's template. Users' text reaches it only as JSON data, and as its escaped title."""

import base64
import html
import json
import re
from importlib import resources
from typing import Any

from ncdtree.words import printable

PageData = dict[str, Any]  # what a page's scripts get, or some of it

_IMPORT = re.compile(r'^(?:import|import .* from|} from) "ncdtree/([\w.]+)";$', re.MULTILINE)


def filled(name: str, title: str, data: PageData, sheet: str | None = None) -> str:
    """Return the page of this name, with its style sheets, its scripts and its data in it."""
    sheets = dict.fromkeys(("page", sheet or name))
    as_json = json.dumps(data, separators=(",", ":"), allow_nan=False)
    parts = {
        "title": html.escape(printable(title)),
        "style": "".join(_read("assets", f"{each}.css") for each in sheets),
        "modules": _import_map(f"{name}.js"),
        "data": as_json.replace("<", "\\u003c"),  # so that it cannot end its script
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], _read("assets", f"{name}.html"))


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
