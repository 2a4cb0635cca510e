"""Read a fragment that a user has typed, as ABC or as note names. Only its pitches count."""

import re
from typing import NamedTuple

from ncdtree.errors import InputError
from ncdtree.formats.scores.abc.fields import key_of
from ncdtree.formats.scores.abc.read import read_abc
from ncdtree.words import counted, printable

LEAST_NOTES, MOST_NOTES = 5, 200
_NAME = re.compile(r"([A-Ga-g])(#{0,2}|b{1,2})(\d?)")
_FIELD = re.compile(r"(?<![\[\w])([KLM]): ?(\S+(?: (?i:m|(?:maj|min|ion|dor|phr|lyd|mix|aeo|loc)[a-z]*)\b)?)")
_SIGNS = {"#": "^", "♭": "_", "♮": "="}
_NO_NOTES = re.compile(r'\[[KLM]:[^\]]*\]|"[^"]*"|![^!]*!')
_NOT_ABC = re.compile(r"[^A-Ga-gzx\d\s^_=,'/|:\[\]()<>{}~.-]")
_CLASSES = dict(zip("CDEFGAB", (0, 2, 4, 5, 7, 9, 11), strict=True))
_SPELT = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "G#", "A", "Bb", "B")
_HOW = "Type ABC, as in 'GABc dedB' or 'K:D FAdf', or note names, as in 'G A B C' or 'F#4 A4 D5'"


class Fragment(NamedTuple):
    """One way to read what was typed."""

    pitches: list[int]
    has_octaves: bool

    @property
    def names(self) -> str:
        """Its notes, so that the user can see how it was read."""
        return " ".join(f"{_SPELT[pitch % 12]}{pitch // 12 - 1 if self.has_octaves else ''}" for pitch in self.pitches)


def readings_of(text: str) -> list[Fragment]:
    """Return the fragment. ABC with no bar lines may have a second reading, in which no accidental carries on."""
    plain = text.replace("♯", "#").replace("\u2019", "'").strip()
    try:
        readings = _as_names(plain) or _as_abc(plain)
    except InputError as error:
        raise InputError(f'"{printable(text)}" cannot be read as notes: {error}. {_HOW}') from error
    count = len(readings[0].pitches)
    if not LEAST_NOTES <= count <= MOST_NOTES:
        fault = "too short to tell pieces apart" if count < LEAST_NOTES else "too long"
        raise InputError(
            f'"{printable(text)}" is {fault}: it has {counted(count, "note")}, and a fragment takes {LEAST_NOTES} to '
            f"{MOST_NOTES}. About 12 is best"
        )
    return readings


def _as_names(text: str) -> list[Fragment]:
    """Letters of both cases, or a number after only some of them, are ABC, unless a name has a sharp or a flat."""
    text = text.replace("♭", "b").replace("♮", "")
    parted = [word.strip() for word in re.split("[,-]", text)]  # in ABC these lower a note, and tie it
    words = parted if all(map(_NAME.fullmatch, parted)) else text.replace("|", " ").split()
    names = list(filter(None, map(_NAME.fullmatch, words)))
    if not names or len(names) < len(words):
        return []
    cases = {name[1].isupper() for name in names}
    octaves = {bool(name[3]) for name in names}
    if (len(cases) > 1 or len(octaves) > 1) and not any(name[2] for name in names):
        return []
    steps = [_CLASSES[name[1].upper()] + name[2].count("#") - name[2].count("b") for name in names]
    return [Fragment([step + 12 * (int(n[3] or 4) + 1) for step, n in zip(steps, names, strict=True)], all(octaves))]


def _as_abc(text: str) -> list[Fragment]:
    text = _FIELD.sub(r"[\1:\2]", re.sub(r"\s+", " ", text))
    text = re.sub(r"(?<!K:)([A-Ga-g])([#♭♮])", lambda note: _SIGNS[note[2]] + note[1], text).replace("♭", "b")
    if unknown := [key for key in re.findall(r"\[K:([^\]]*)", text) if key_of(key) is None]:
        raise InputError(f"{printable(unknown[0])} is no key")
    if odd := _NOT_ABC.search(music := _NO_NOTES.sub("", text)):
        raise InputError(f"ABC has no note {printable(odd[0])}")
    if not re.search("[A-Ga-g]", music):
        return [Fragment([], True)]
    reaches = ["pitch"] if "|" in music or "=" in music else ["pitch", "not"]
    found = (_top_notes(f"X:1\nI:propagate-accidentals {reach}\nK:C\n{text}\n") for reach in reaches)
    return [Fragment(list(pitches), True) for pitches in dict.fromkeys(found)]


def _top_notes(tune: str) -> tuple[int, ...]:
    tracks = read_abc(tune.encode()).tracks
    notes = sorted(pair for track in tracks for pair in zip(track.start.tolist(), track.pitch.tolist(), strict=True))
    return tuple(dict(notes).values())
