"""When the notes of an MEI layer begin, and how long they last."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple
from xml.etree.ElementTree import Element

ID = "{http://www.w3.org/XML/1998/namespace}id"
MOST_DOTS = 8
_LONG = {"maxima": 32, "long": 16, "longa": 16, "breve": 8, "brevis": 8}  # quarter notes
_CHOICES = {"app": ("lem",), "choice": ("corr", "orig"), "subst": ("add",)}
_EDITORIAL = {"lem", "rdg", "corr", "sic", "reg", "orig", "add", "supplied", "unclear", "damage", "restore", "expan"}
# Each with the share of their written length that its notes last.
_GROUPS: dict[str, int | Fraction] = {"beam": 1, "ligature": 1, "bTrem": 1, "fTrem": Fraction(1, 2), "graceGrp": 0}
_REPEATS = {"mRpt": 1, "mRpt2": 2}  # bars back


class Head(NamedTuple):
    """A note, or a chord's note, in its layer."""

    note: Element
    chord: Element  # the note itself, if it is alone
    start: Fraction
    length: Fraction  # 0 for a grace note


def target(reference: str | None) -> str:
    """Return the id to which a reference points."""
    return (reference or "").rpartition("#")[2]


def chosen(parent: Element) -> Iterator[Element]:
    """Yield an element's children, with one reading wherever an editor gives several."""
    for child in parent:
        if child.tag in _CHOICES and len(child):
            reading = next((option for option in child if option.tag in _CHOICES[child.tag]), child[0])
            yield from chosen(reading)
        elif child.tag in _EDITORIAL:
            yield from chosen(child)
        elif child.tag != "del":
            yield child


def written_length(element: Element) -> Fraction:
    """Return the quarter notes of an element's `dur` and `dots`, or of their gestural forms."""
    gestural = ".ges" if "dur.ges" in element.attrib else ""
    return value_of(element.get(f"dur{gestural}", "4"), element.get(f"dots{gestural}", element.get("dots", "0")))


def value_of(name: str, dots: str) -> Fraction:
    """Return the quarter notes of a note value."""
    plain = Fraction(4, int(name)) if name.isdecimal() and int(name) else Fraction(_LONG.get(name, 1))
    return plain * (2 - Fraction(1, 1 << min(int(dots), MOST_DOTS)))


class Layer:
    """One voice in one measure."""

    def __init__(self, layer: Element, ppq: int, beat: Fraction, spans: Mapping[str, Element]) -> None:
        self.heads, self.end = list[Head](), Fraction(0)
        self.keys = list[tuple[Fraction, Element]]()  # that change within it
        self.bars_back = 0  # to the bar that it repeats
        self.empty_bars = 0  # for which it stands
        self._ppq, self._beat, self._spans = ppq, beat, spans
        self._span: Element | None = None  # the <tupletSpan> that is open
        self._read(layer, Fraction(1))

    def _read(self, parent: Element, scale: Fraction) -> None:
        for child in chosen(parent):
            if child.tag in ("note", "chord", "tabGrp", "rest", "space"):
                self._event(child, Fraction(0) if "grace" in child.attrib else scale)
            elif child.tag == "tuplet":
                self._read(child, scale * _ratio(child))
            elif child.tag in _GROUPS:
                self._read(child, scale * _GROUPS[child.tag])
            elif child.tag == "multiRest":
                self.empty_bars = int(child.get("num", "1"))
            elif child.tag in ("beatRpt", "halfmRpt"):
                self._repeat(self._beat * Fraction(child.get("beatdef", "1")) if child.tag == "beatRpt" else self.end)
            elif child.tag == "keySig":
                self.keys.append((self.end, child))
            elif child.tag in _REPEATS:
                self.bars_back = _REPEATS[child.tag]

    def _event(self, event: Element, scale: Fraction) -> None:
        notes = [event] if event.tag == "note" else [child for child in chosen(event) if child.tag == "note"]
        names = [element.get(ID, "") for element in (event, *notes)]
        self._span = next((self._spans[name] for name in names if name in self._spans), self._span)
        if self._span is not None:
            scale *= _ratio(self._span)
            self._span = None if target(self._span.get("endid")) in names else self._span
        length = self._length(event if "dur" in event.attrib or not notes else notes[0], scale)
        for note in notes:
            own = self._length(note, scale) if "dur" in note.attrib and "dur.ppq" not in event.attrib else length
            if note.get("type") == "straddle" or event.get("type") == "straddle":  # verovio has cut it at the bar line
                own = (
                    value_of(note.get("dur") or event.get("dur", "4"), note.get("dots") or event.get("dots", "0"))
                    * scale
                )
            self.heads.append(Head(note, event, self.end, own))
        self.end += length

    def _length(self, element: Element, scale: Fraction) -> Fraction:
        if scale and self._ppq and (pulses := int(element.get("dur.ppq", "0"))) > 0:
            return Fraction(pulses, self._ppq)
        return written_length(element) * scale

    def _repeat(self, length: Fraction) -> None:
        last = [head for head in self.heads if head.start >= self.end - length]
        self.heads += [head._replace(start=head.start + length) for head in last]
        self.end += length


def _ratio(tuplet: Element) -> Fraction:
    notes = int(tuplet.get("num", "3"))
    return Fraction(int(tuplet.get("numbase", 1 << (notes - 1).bit_length() - 1 if notes > 2 else 3)), notes)
