"""The tunes of an ABC file."""

import re
from typing import NamedTuple

from ncdtree.formats.text import decoded

FIELD = re.compile(r"((?![A-Ga-gxzZ]:[|:])[A-Za-z+]):(.*)")  # a note before a repeat sign is no field
_TEXT = re.compile(r"(?ms)^%%\s*begin(\w+).*?(?:^%%\s*end\1|\Z)")
_NOT_NOTES = re.compile(r'"[^"]*"|![^!]*!|\[[A-Za-z]:[^\]]*\]|%.*')


class TuneText(NamedTuple):
    """A tune's lines, led by the fields of the file's header that bear on notes."""

    lines: list[str]
    cut_off: list[str]  # lines of music after the empty line that ends it


def tunes_in(data: bytes) -> list[TuneText]:
    """Return the tunes of a file."""
    lines = [line.strip() for line in _TEXT.sub("%", re.sub(r"\r\n?", "\n", decoded(data))).split("\n")]
    starts = [place for place, line in enumerate(lines) if line.startswith("X:")]
    if not starts:
        return [TuneText(lines, [])] if any(line.startswith("K:") for line in lines) else []
    header = [line for line in lines[: starts[0]] if line.startswith(("L:", "M:", "I:", "U:", "%%"))]
    tunes = list[TuneText]()
    for start, stop in zip(starts, [*starts[1:], None], strict=True):
        own = _to_its_end(lines[start:stop])
        tunes.append(TuneText(header + own, [line for line in lines[start + len(own) : stop] if _is_music(line)]))
    return tunes


def count_notes(music: str) -> int:
    """Return how many notes a stretch of music has."""
    return len(re.findall("[A-Ga-g]", _NOT_NOTES.sub("", music)))


def _is_music(line: str) -> bool:
    """Tell music from free text, by its bar lines and its lack of the letters that only words have."""
    symbols = _NOT_NOTES.sub("", line)
    return "|" in symbols and not FIELD.match(line) and not re.search("[h-t]", symbols)


def _to_its_end(lines: list[str]) -> list[str]:
    """An empty line ends a tune, and free text may follow. But one before its first notes is a slip."""
    keyed = False
    for place, line in enumerate(lines):
        if keyed and line and not line.startswith("%") and not FIELD.match(line):
            return lines[: lines.index("", place)] if "" in lines[place:] else lines
        keyed |= line.startswith("K:")
    return lines


def records(data: bytes) -> list[tuple[str, bytes]]:
    """Return each tune's title, or else its number, and a file of that tune alone."""
    found = []
    for lines, cut_off in tunes_in(data):
        names = (
            re.sub(r"(?<!\\)%.*", "", line[2:]).strip()
            for field in ("T:", "X:")
            for line in lines
            if line.startswith(field)
        )
        text = "\n".join([*lines, "", *cut_off, ""] if cut_off else [*lines, ""])
        found.append((next(filter(None, names), ""), text.encode()))
    return found
