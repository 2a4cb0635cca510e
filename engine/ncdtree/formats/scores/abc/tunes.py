"""The tunes of an ABC file."""

import re

from ncdtree.formats.text import decoded

FIELD = re.compile(r"((?![A-Ga-gxzZ]:[|:])[A-Za-z+]):(.*)")  # a note before a repeat sign is no field
_TEXT = re.compile(r"(?ms)^%%\s*begin(\w+).*?(?:^%%\s*end\1|\Z)")


def tunes_in(data: bytes) -> list[list[str]]:
    """Return each tune's lines, led by the fields of the file's header that bear on notes."""
    lines = [line.strip() for line in _TEXT.sub("%", re.sub(r"\r\n?", "\n", decoded(data))).split("\n")]
    starts = [place for place, line in enumerate(lines) if line.startswith("X:")]
    if not starts:
        return [lines] if any(line.startswith("K:") for line in lines) else []
    header = [line for line in lines[: starts[0]] if line.startswith(("L:", "M:", "I:", "%%"))]
    return [header + _to_its_end(lines[start:stop]) for start, stop in zip(starts, [*starts[1:], None], strict=True)]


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
    for lines in tunes_in(data):
        names = (
            re.sub(r"(?<!\\)%.*", "", line[2:]).strip()
            for field in ("T:", "X:")
            for line in lines
            if line.startswith(field)
        )
        found.append((next(filter(None, names), ""), "\n".join([*lines, ""]).encode()))
    return found
