"""Fill a page's template. Users' text reaches it only as JSON data, and as its escaped title."""

import html
import json
import re
from collections.abc import Sequence
from importlib import resources
from typing import Any

from ncdtree.words import printable


def filled(name: str, title: str, scripts: Sequence[str], data: dict[str, Any], sheets: Sequence[str] = ()) -> str:
    """Return the page of this name, with its style sheet, its scripts and its data in it."""
    assets = resources.files("ncdtree.report") / "assets"
    parts = {
        "title": html.escape(printable(title)),
        "style": "".join(
            (assets / f"{sheet}.css").read_text("utf-8") for sheet in dict.fromkeys(("page", *(sheets or [name])))
        ),
        "script": "\n".join((assets / f"{script}.js").read_text("utf-8") for script in scripts),
        "data": json.dumps(data, separators=(",", ":"), allow_nan=False).replace(
            "<", "\\u003c"
        ),  # cannot end its script
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], (assets / f"{name}.html").read_text("utf-8"))
