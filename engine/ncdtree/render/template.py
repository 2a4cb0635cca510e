"""Fill a page's template. Users' text reaches it only as JSON data, and as its escaped title."""

import html
import json
import re
from importlib import resources
from typing import Any

from ncdtree.words import printable

PageData = dict[str, Any]  # what a page's scripts get, or some of it

_SCRIPTS = {
    "page": "elements common address whole outline search player panel legend explore notable works evaluation heat charts contents",
    "compare": "elements rolls sound compare",
    "recordings": "elements rolls sound player recordings",
}


def filled(name: str, title: str, data: PageData, sheet: str | None = None) -> str:
    """Return the page of this name, with its style sheets, its scripts and its data in it."""
    sheets = dict.fromkeys(("page", sheet or name))
    as_json = json.dumps(data, separators=(",", ":"), allow_nan=False)
    parts = {
        "title": html.escape(printable(title)),
        "style": "".join(_asset(f"{each}.css") for each in sheets),
        "script": "\n".join(_asset(f"{each}.js") for each in _SCRIPTS[name].split()),
        "data": as_json.replace("<", "\\u003c"),  # so that it cannot end its script
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], _asset(f"{name}.html"))


def _asset(name: str) -> str:
    return (resources.files("ncdtree.render") / "assets" / name).read_text("utf-8")
