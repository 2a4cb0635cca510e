"""Fill a page's template. Users' text reaches it only as JSON data, and as its escaped title."""

import html
import json
import re
from collections.abc import Iterable, Sequence
from importlib import resources
from typing import Any

from ncdtree.words import printable


def as_data(content: dict[str, Any]) -> str:
    """Return some of a page's data as the members of a JSON object, which cannot end the script that holds them."""
    return json.dumps(content, separators=(",", ":"), allow_nan=False)[1:-1].replace("<", "\\u003c")


def filled(name: str, title: str, scripts: Sequence[str], data: Iterable[str]) -> str:
    """Return the page of this name, with its style sheet and scripts in it, and the parts that `as_data` made."""
    assets = resources.files("ncdtree.report") / "assets"
    parts = {
        "title": html.escape(printable(title)),
        "style": "".join((assets / f"{sheet}.css").read_text("utf-8") for sheet in dict.fromkeys(("page", name))),
        "script": "\n".join((assets / f"{script}.js").read_text("utf-8") for script in scripts),
        "data": "{" + ",".join(data) + "}",
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], (assets / f"{name}.html").read_text("utf-8"))
