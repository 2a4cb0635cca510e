r"""Paths as text. A result spells a tab, a line break or a byte that is not UTF-8 as \xNN, as messages do."""

import os
import re
from pathlib import Path
from urllib.parse import unquote_to_bytes

from ncdtree.disk.paths import exists
from ncdtree.words import printable

_SPELT = re.compile(r"\\x([0189a-f][0-9a-f]|7f)|\\u(202[89]|fff[ef])")
_URI = "file:///"


def real_path(text: str) -> Path:
    """Undo `words.printable`. Where a name can be read in several ways, the one that is on the disk is meant."""
    if not _SPELT.search(text):
        return Path(text)
    path = Path()
    for name in Path(text).parts:
        # The codes from 80 to 9f stand for bytes, and for control characters too.
        readings = [path / _undone(name, 0x80), path / _undone(name, 0xA0), path / name]
        path = next(filter(exists, readings), readings[0])
    return path


def _undone(name: str, first_byte: int) -> str:
    def letter(match: re.Match[str]) -> str:
        code = int(match[1] or match[2], 16)
        return chr(0xDC00 + code if first_byte <= code <= 0xFF else code)

    return _SPELT.sub(letter, name)


def real_name(text: str) -> str:
    """Return the same as text, for a program to open."""
    return str(real_path(text)) if "\\" in text else text


def listed(path: Path, may_hold: str = "") -> str:
    """Return a path for a list in UTF-8: as it is if that list can hold it, and else as a `file:` URI."""
    text = str(path)
    is_plain = text == text.strip() and all(printable(letter) == letter for letter in set(text) - set(may_hold))
    return text if is_plain else path.absolute().as_uri()


def from_list(text: str) -> str:
    """Return the path that a list means."""
    return os.fsdecode(unquote_to_bytes(text[len(_URI) - 1 :])) if text.startswith(_URI) else text
