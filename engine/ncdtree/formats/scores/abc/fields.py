"""The fields of ABC that bear on notes, by version 2.1 of its standard."""

import html
import re
from fractions import Fraction

from ncdtree.errors import InputError
from ncdtree.formats.notation import Metre, one_line
from ncdtree.formats.scores.pitches import key_signature, mode_of

ALTERS = {"^^": 2, "^": 1, "=": 0, "_": -1, "__": -2}
_MODES = {"lyd": 1, "mix": -1, "dor": -2, "m": -3, "min": -3, "aeo": -3, "phr": -4, "loc": -5}  # sharps, from major's
_KEY = re.compile(r"\s*([A-G])([#b]?)\s*(?i:(maj|ion|min|aeo|mix|dor|phr|lyd|loc)[a-z]*|(m)\b)?")
PITCHED_CLEF = re.compile(r"\b(?:treble|alto|tenor|bass)\d?([+-]8)?")
_SCORE = re.compile(r"(?:%%|I:)\s*(?:score|staves)\s([^%]*)")
_MOST_PARTS = 1_000
_ACCENTS = dict(zip("`'^~\"ocvuH", "\u0300\u0301\u0302\u0303\u0308\u030a\u0327\u030c\u0306\u030b", strict=True))
_LETTERS = {"ss": "ß", "ae": "æ", "AE": "Æ", "oe": "œ", "OE": "Œ", "aa": "å", "AA": "Å", "/o": "ø", "/O": "Ø", "%": "%"}
_ESCAPE = re.compile(rf"\\(?:u([0-9a-fA-F]{{4}})|({'|'.join(_LETTERS)})|([{''.join(_ACCENTS)}])([A-Za-z]))")


def key_of(text: str) -> dict[str, int] | None:
    """Return the key of a K: field, or None if it only sets a clef."""
    if text.strip().lower().startswith("hp"):  # the pipes, whose F and C are sharp whether or not that is printed
        return key_signature(2)
    if found := _KEY.match(text):
        sharps = "FCGDAEB".index(found[1]) - 1 + {"#": 7, "b": -7, "": 0}[found[2]]
        sharps += _MODES.get((found[3] or found[4] or "").lower(), 0)
    elif not text.strip() or text.strip().lower().startswith("none"):
        sharps = 0
    else:
        return None
    rest = text[found.end() :] if found else text
    extra = re.findall(r"(\^\^?|__?|=)([A-Ga-g])", re.sub(r"(?:[A-Za-z]{2,}|[h-z])=\S+", "", rest))
    return key_signature(0 if "exp" in rest else sharps) | {step.lower(): ALTERS[sign] for sign, step in extra}


def mode_in(text: str) -> str:
    """Return the mode of a K: field that names a tonic."""
    found = _KEY.match(text)
    return mode_of(found[3] or ("minor" if found[4] else "major")) if found else ""


def name_in(text: str) -> str:
    """Return the name that a V: field gives its voice, if it does."""
    found = re.search(r'\b(?:name|nm)\s*=\s*(?:"([^"]*)"|(\S+))', text)
    return one_line(plain_text(found[1] or found[2] or "")) if found else ""


def plain_text(text: str) -> str:
    """Return a field's words, with the accents that ABC spells in ASCII, such as \\'e or &eacute;."""

    def accented(found: re.Match[str]) -> str:
        return chr(int(found[1], 16)) if found[1] else _LETTERS.get(found[2]) or found[4] + _ACCENTS[found[3]]

    return html.unescape(_ESCAPE.sub(accented, text)).replace("\\n", " ")


def shifts_of(text: str) -> dict[str, int]:
    """Return the semitones by which a K: or V: field moves the notes, by their cause."""
    text = re.sub(r'"[^"]*"', "", text)
    settings = re.findall(r"\b(transpose|t|octave)\s*=\s*([+-]?\d{1,3})", text)
    shifts = {"transpose" if name == "t" else name: int(count) for name, count in settings}
    if "octave" in shifts:
        shifts["octave"] *= 12
    if clef := PITCHED_CLEF.search(text):
        shifts["clef"] = {"+8": 12, "-8": -12}.get(clef[1], 0)
    return shifts


def metre_of(text: str) -> Metre | None:
    """Return the metre of an M: field, or None for free metre."""
    if found := re.search(r"([\d+() ]*\d[ )]*)/\s*([1-9]\d*)", text):
        return Metre(sum(map(int, re.findall(r"\d+", found[1]))), int(found[2]))
    return {"C": Metre(4, 4), "C|": Metre(2, 2)}.get(text.strip())


def quarters_in(text: str) -> Fraction:
    """Return the sum of the fractions of a whole note in a text, in quarter notes."""
    return sum((Fraction(4 * int(a), int(b)) for a, b in re.findall(r"(\d+)\s*/\s*([1-9]\d*)", text)), Fraction(0))


def tempo_of(text: str, unit: Fraction) -> float:
    """Return the quarter notes a minute of a Q: field, or 0 if it has only words."""
    beat, _, rate = re.sub(r'"[^"]*"', "", text).rpartition("=")
    number = re.match(r"\s*(\d+)", rate)
    if not number:
        return 0.0
    units = re.fullmatch(r"\s*[CL](\d+)\s*", beat)
    return float(int(number[1]) * (quarters_in(beat) or unit * int(units[1] if units else 1)))


def order_of(text: str) -> str:
    """Return the parts in the order that a header's P: field gives, as `ABAB` for `(AB)2`."""
    order = re.sub(r"[\s.]", "", text)
    if not re.fullmatch(r"[A-Z()\d]+", order):
        return ""
    while found := re.search(r"\(([A-Z]*)\)(\d*)|([A-Z])(\d+)", order):
        parts = found[1] or found[3] or ""
        times = int(found[2] or found[4] or 1)
        if len(order) + len(parts) * times > _MOST_PARTS:
            raise InputError(f"its P: field asks for more than {_MOST_PARTS:,} parts")
        order = order[: found.start()] + parts * times + order[found.end() :]
    return order if order.isalpha() else ""


def voices_listed(lines: list[str]) -> list[str]:
    """Return the voices from the top down, as the first %%score or %%staves line has them."""
    found = next(filter(None, map(_SCORE.match, lines)), None)
    return re.findall(r"[^\s()\[\]{}|*]+", found[1]) if found else []


def part_of(text: str) -> str:
    """Return the part that a P: field in the music begins. A word such as `segno`, `Coda` or `D.S.` begins none."""
    found = re.match(r"\s*([A-Z])(?![a-z]|\.\s?[A-Z])", text)
    return found[1] if found else ""
