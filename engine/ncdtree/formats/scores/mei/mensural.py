"""The values of mensural notation. A minim is a half note, and longer values are two or three of the next."""

from fractions import Fraction
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ncdtree.formats.scores.xml import whole_number_in

VALUES = ("semifusa", "fusa", "semiminima", "minima", "semibrevis", "brevis", "longa", "maxima")
RESTS = {"2B": 2, "3B": 3}  # breves
_LEVELS = {"semibrevis": "prolatio", "brevis": "tempus", "longa": "modusminor", "maxima": "modusmaior"}


class Mensuration(NamedTuple):
    """The values that are perfect, and the proportion by which all are scaled."""

    perfect: frozenset[str] = frozenset()
    proportion: Fraction = Fraction(1)

    def after(self, sign: Element) -> "Mensuration":
        """Return what holds after a <mensur>, a <proport>, or a definition that may have their attributes."""
        if sign.tag == "proport":
            return self._replace(proportion=self.proportion * _ratio(sign, ""))
        prefix = "" if sign.tag == "mensur" else "mensur."
        drawn = {"tempus": {"O": "3", "C": "2"}.get(sign.get(f"{prefix}sign", ""))}
        drawn["prolatio"] = drawn["tempus"] and ("3" if sign.get(f"{prefix}dot") == "true" else "2")
        said = {value: sign.get(level) or drawn.get(level) for value, level in _LEVELS.items()}
        perfect = frozenset(
            value for value in _LEVELS if said[value] == "3" or (not said[value] and value in self.perfect)
        )
        return Mensuration(perfect, _ratio(sign, "proport.")) if any(said.values()) else self

    def length(self, note: Element, name: str, dot: Element | None) -> Fraction:
        """Return the quarter notes of a note or a rest of this value. `dot` is the one that follows it."""
        if name in RESTS:
            return RESTS[name] * self._plain("brevis") * self.proportion
        plain = self._plain(name)
        lower = self._plain(VALUES[max(VALUES.index(name) - 1, 0)])
        qualities = {"perfecta": 3 * lower, "imperfecta": 2 * lower, "altera": 2 * plain, "duplex": 2 * plain}
        qualities |= {"minor": plain, "maior": 2 * plain}
        if "num" in note.attrib:
            length = plain * _ratio(note, "")
        elif (quality := note.get("dur.quality")) in qualities:
            length = qualities[quality]
        elif name in self.perfect:
            length = 2 * lower if note.get("colored") == "true" else plain
        else:
            length = plain * 3 / 2 if dot is not None and dot.get("form") != "div" else plain
        return length * self.proportion

    def _plain(self, name: str) -> Fraction:
        length = Fraction(1, 4)
        for value in VALUES[1 : VALUES.index(name) + 1]:
            length *= 3 if value in self.perfect else 2
        return length


def _ratio(element: Element, prefix: str) -> Fraction:
    notes, base = (max(whole_number_in(element.get(prefix + name), 1), 1) for name in ("num", "numbase"))
    return Fraction(base, notes)
