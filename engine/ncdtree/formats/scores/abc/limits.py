"""Warn of the numbers and the runs of signs that are longer than the reader of ABC takes."""

import re

from ncdtree.formats.scores.bars import Warnings

_NOTE = r"(?:[_^=]+[\d/]*)?[A-Ga-g][,']*"
_CARRIER = rf"(?:{_NOTE}|[zx]|\[[^\[\]|]*\])"  # of a length
_CUT = "the rest of it was ignored"
# Each limit: what exceeds it, from the start of a symbol on; its name; how much it allows; what is done instead.
_IN_MUSIC = [
    (re.compile(rf"{_CARRIER}[\d/]*\d{{5}}[\d/]*"), "length", "4 digits in a number", _CUT),
    (re.compile(rf"{_CARRIER}\d*(?:/\d*){{7,}}"), "length", "6 slashes", _CUT),
    (re.compile(r"[ZX]\d{5,}"), "multi-bar rest", "4 digits", _CUT),
    (re.compile(r"\((?:\d*:){0,2}\d{3}[\d:]*"), "tuplet", "2 digits in a number", _CUT),
    (re.compile(r"\[?(?:\d[,-])*\d\d+(?:[,-]\d+)*"), "ending", "1 digit in a number", _CUT),
    (re.compile(r">{4,}|<{4,}"), "broken rhythm", "3 signs", "it was read as several broken rhythms"),
]
_ACCIDENTALS = re.compile(r"(?:\^{3,}|_{3,})[A-Ga-g]")
_SHIFT = re.compile(r"\b(?:(?:transpose|octave)\s*=\s*|MIDI\W+(?:transpose|channel)\s+)[+-]?\d{4,}")


def check_symbol(symbol: re.Match[str], place: str, warnings: Warnings) -> None:
    """Look at a symbol of music, with what follows it on its line, and at each note of a chord."""
    starts = [(symbol.string, symbol.start())]
    if symbol["chord"]:
        notes = re.sub(r'"[^"]*"|![^!]*!', "", symbol["chord"])
        starts += [(notes, found.start()) for found in re.finditer("[A-Ga-g]", notes)]
    for text, start in starts:
        for pattern, name, limit, outcome in _IN_MUSIC:
            if found := pattern.match(text, start):
                _warn(name, found[0], place, limit, outcome, warnings)
    if (symbol["note"] or symbol["chord"]) and (
        found := _ACCIDENTALS.search(symbol.string, max(symbol.start() - 1, 0), symbol.end())
    ):
        _warn("note", found[0], place, "2 sharps or flats", "it was read with 2", warnings)


def check_field(name: str, value: str, place: str, warnings: Warnings) -> None:
    """Look at the numbers by which a field transposes, or chooses a channel."""
    if name in "KVI" and (found := _SHIFT.search(re.sub(r'"[^"]*"', "", value))):
        _warn("setting", found[0], place, "3 digits", _CUT, warnings)


def _warn(name: str, text: str, place: str, limit: str, outcome: str, warnings: Warnings) -> None:
    warnings.setdefault(f"{name}: {limit}", f"the {name} {text}{place} goes over the limit of {limit}, so {outcome}")
