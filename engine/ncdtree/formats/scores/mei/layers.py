"""When the notes of an MEI layer begin, and how long they last."""

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ncdtree.formats.scores.bars import AT_END, MOST_DOTS, Time, Warnings, dotted, too_many_dots
from ncdtree.formats.scores.mei import mensural
from ncdtree.formats.scores.mei.editorial import ID, chosen, target
from ncdtree.formats.scores.mei.staves import InForce
from ncdtree.formats.scores.mei.tuplets import EVENTS, implied_ratio, marked_runs, ratio_of
from ncdtree.formats.scores.xml import number_in, whole_number_in

_LONG = {"maxima": 32, "long": 16, "breve": 8}  # quarter notes
# Each with the share of their written length that its notes last.
_GROUPS: dict[str, int | Fraction] = {"beam": 1, "ligature": 1, "bTrem": 1, "fTrem": Fraction(1, 2), "graceGrp": 0}
_CHANGES = ("keySig", "clef", "meterSig", "barLine")
_STAMP = re.compile(r"(?:(\d{1,6})m\s*\+\s*)?([\d.]+)")
NEAR = Fraction(1, 50)  # of a quarter note, by which a tstamp may be rounded


class NoteHead(NamedTuple):
    """A note, or a chord's note, in its layer."""

    note: Element
    chord: Element  # the note itself, if it is alone
    layer: Element
    start: Fraction
    length: Fraction  # 0 for a grace note
    is_small: bool


@dataclass
class _Item:
    """Something in a layer. Its length is scaled by tuplets unless the file has given what sounds."""

    element: Element
    written: Fraction | None = Fraction(0)  # None while it is not known
    scale: Fraction = Fraction(1)
    in_tuplet: bool = False
    in_beam: bool = False
    is_exact: bool = False

    def length(self) -> Fraction:
        return (self.written or Fraction(0)) * (1 if self.is_exact and self.scale else self.scale)


@functools.lru_cache(256)
def value_of(name: str, dots: int) -> Fraction:
    """Return the quarter notes of a note value."""
    number = whole_number_in(name, 0)
    return dotted(Fraction(4, number) if number > 0 else Fraction(_LONG.get(name, 1)), dots)


def stamp_of(text: str | None, staff: InForce) -> tuple[int, Fraction] | None:
    """Return the bar lines that a tstamp or a tstamp2 passes, and the quarter notes after the last of them."""
    found = _STAMP.fullmatch((text or "").strip())
    if not found or (beats := number_in(found[2])) is None:
        return None
    return int(found[1] or 0), max(beats.limit_denominator(96) - 1, Fraction(0)) * staff.beat()


def _is_cue_sized(element: Element) -> bool:
    """Version 4 has @cue, where earlier ones have a size."""
    return element.get("cue") == "true" or "cue" in (element.get("size"), element.get("fontsize"))


def _ignore_strokes(tremolo: Element) -> None:
    """In a tremolo, dur.ges may give a note's share or a single stroke. The written value is what counts."""
    for element in tremolo.iter():
        if not element.get("dur.ges", "p").endswith("p") and "dur" in element.attrib:
            del element.attrib["dur.ges"]


def is_near(time: Fraction, other: Fraction) -> bool:
    """Tell whether two times are the same, but for the rounding of a tstamp."""
    return abs(time - other) < NEAR


class Layer:
    """One voice in one measure. `ratios` come from the <tupletSpan>s with ids, and `spans` are the others."""

    def __init__(
        self,
        layer: Element,
        staff: InForce,
        ratios: Mapping[Element, Fraction],
        spans: Sequence[Element],
        is_irregular: bool,
        place: str,
        warnings: Warnings,
    ) -> None:
        self.name = layer.attrib["n"]
        self.heads = list[NoteHead]()
        self.rests = list[tuple[Time, Time]]()  # the start and length of those that are printed at full size
        self.end = Fraction(0)
        self.starts = dict[str, Fraction]()  # of its notes, chords and rests, by their ids
        self.changes = list[tuple[Fraction, Element]]()  # of key, clef or metre, and bar lines
        self.bars_back = 0  # that it repeats
        self.beat_repeats = list[tuple[Fraction, Fraction]]()  # the start and length of each
        self.empty_bars = 0  # for which it rests
        self.mensuration = staff.mensuration  # at its end
        self._layer = layer
        self._staff = staff
        self._ratios = ratios
        self._place = place
        self._warnings = warnings
        self._items = list[_Item]()
        self._is_perfect = False
        self._small = {inner for each in layer.iter() if _is_cue_sized(each) for inner in each.iter()}
        self._gather(layer, Fraction(1), in_tuplet=False)
        full = staff.metre.quarters() if staff.metre else Fraction(0)
        self._apply_marked_tuplets(spans, full)
        self._guess_values(Fraction(0) if is_irregular else full)
        if self._is_perfect and not any({"dur.quality", "num"} & each.attrib.keys() for each in layer.iter("note")):
            told = f"the mensuration{place} is perfect, and no note is marked as imperfect or altered"
            warnings.setdefault("mensuration", f"{told}, so each was given its plain value")
        for item in self._items:
            self._play(item)

    def is_filled(self) -> bool:
        """Tell whether it has notes or rests of its own."""
        return bool(self.heads or self.beat_repeats or self.empty_bars) or self._layer.find(".//rest") is not None

    def _gather(self, parent: Element, scale: Fraction, in_tuplet: bool) -> None:
        for child in chosen(parent):
            if child.tag in EVENTS:
                item = _Item(child, None, scale * self._ratios.get(child, 1), in_tuplet or child in self._ratios)
                item.in_beam = parent.tag == "beam"
                self._items.append(self._with_value(item, child.find("dot")))
            elif child.tag == "dot" and self._items and self._items[-1].element.tag in EVENTS:
                self._with_value(self._items[-1], child)
            elif child.tag == "tuplet":
                self._gather(child, scale * ratio_of(child), in_tuplet=True)
            elif child.tag in _GROUPS:
                if child.tag in ("bTrem", "fTrem"):
                    _ignore_strokes(child)
                self._gather(child, scale * _GROUPS[child.tag], in_tuplet)
            elif child.tag in ("mensur", "proport"):
                self.mensuration = self.mensuration.after(child)
            elif child.tag in ("mRest", "multiRest"):
                self.empty_bars = max(whole_number_in(child.get("num"), 1), 1)
                self._rest(child, 0, AT_END)
            elif child.tag in ("mRpt", "mRpt2", "multiRpt"):
                self.bars_back = whole_number_in(child.get("num"), 1) if child.tag == "multiRpt" else len(child.tag) - 3
            elif child.tag == "beatRpt":
                self._items.append(_Item(child, self._staff.beat() * (number_in(child.get("beatdef")) or 1)))
            elif child.tag == "halfmRpt":
                self._items.append(_Item(child, self._staff.metre.quarters() / 2 if self._staff.metre else Fraction(2)))
            elif child.tag in _CHANGES:
                self._items.append(_Item(child))

    def _with_value(self, item: _Item, dot: Element | None) -> _Item:
        """An event with no value takes that of its first note, or the staff's default."""
        event = item.element
        notes = [] if event.tag == "note" else [note for note in chosen(event) if note.tag == "note"]
        giver = next((each for each in (event, *notes) if "dur" in each.attrib), event)
        name = giver.get("dur") or self._staff.default(self._layer, "dur.default")
        if "grace" in event.attrib or not item.scale or (notes and all("grace" in note.attrib for note in notes)):
            item.written, item.scale = Fraction(0), Fraction(0)
        elif pulses := self._pulses(event) or self._pulses(giver):
            item.written = pulses
            item.is_exact = True
        elif name and (
            name in mensural.RESTS or (name in mensural.VALUES and (name != "maxima" or self._staff.is_mensural))
        ):
            item.written = self.mensuration.length(giver, name, dot)
            self._is_perfect |= bool(self.mensuration.perfect)
        elif name:
            item.written = self._written(giver, name)
        if event.tag == "tabGrp":
            item.written = self._staff.rhythm_sign = item.written or self._staff.rhythm_sign
        return item

    def _pulses(self, element: Element) -> Fraction | None:
        """Return the quarter notes that an element gives in pulses, which is dur.ges="96p" before version 4."""
        if self._staff.ppq <= 0:
            return None
        gestural = element.get("dur.ges", "")
        pulses = number_in(element.get("dur.ppq") or (gestural[:-1] if gestural.endswith("p") else None))
        return pulses / self._staff.ppq if pulses and pulses > 0 else None

    def _written(self, element: Element, name: str) -> Fraction:
        dots = whole_number_in(element.get("dots"), len(element.findall("dot")))
        gestural = element.get("dur.ges", "")
        if re.fullmatch(r"long|breve|1|2|4|8|16|32|64|128", gestural) and not self._staff.ppq:
            name = gestural
            dots = whole_number_in(element.get("dots.ges"), dots)
        if dots > MOST_DOTS:
            self._warnings.setdefault("dots", too_many_dots(dots, self._place))
        return value_of(name, dots)

    def _apply_marked_tuplets(self, spans: Sequence[Element], full: Fraction) -> None:
        """Scale the tuplets that are known by @tuplet or by their beats, and in no surer way."""
        events = [item for item in self._items if item.element.tag in EVENTS and item.length()]
        free = [item for item in events if not item.in_tuplet]
        runs = [free[first:stop] for first, stop in marked_runs([item.element for item in free])]
        if not runs:
            for span in spans:
                self._apply_span(span, events)
        elif spans or sum(item.length() for item in self._items) != full:  # or else their values are what sounds
            for place, run in enumerate(runs):
                ratio = ratio_of(spans[place]) if place < len(spans) else implied_ratio([i.length() for i in run])
                for item in run:
                    item.scale *= ratio

    def _apply_span(self, span: Element, events: list[_Item]) -> None:
        """With no tstamp2, the span takes as many notes as its number says."""
        first, last = (stamp_of(span.get(name), self._staff) for name in ("tstamp", "tstamp2"))
        time = Fraction(0)
        left = None
        for item in events:
            is_named = any(each.get(ID) == target(span.get("startid")) for each in item.element.iter())
            if (
                left is None
                and not item.in_tuplet
                and (is_named if "startid" in span.attrib else first and is_near(time, first[1]))
            ):
                left = item.length() * whole_number_in(span.get("num"), 3)
            if left is not None and (last[0] > 0 or time < last[1] + NEAR if last else left > 0):
                left = left - item.length()
                item.scale = item.scale * ratio_of(span)
                item.in_tuplet = True
            time += item.length()

    def _guess_values(self, full: Fraction) -> None:
        """Give a length to the events that have none, from their neighbours or from what the bar lacks."""
        events = [item for item in self._items if item.element.tag in EVENTS and item.written != 0]
        unknown = [item for item in events if item.written is None]
        if not unknown:
            return
        if len(events) == 1 and events[0].element.tag in ("rest", "space"):  # for the whole bar
            return
        lacking = full - sum(item.length() for item in self._items)
        if len(unknown) == 1 and unknown[0].element.tag != "tabGrp" and lacking.numerator in (1, 2, 3, 4, 6, 8):
            unknown[0].written = lacking
            unknown[0].is_exact = True
        last = next((item.written for item in events if item.written and item.in_beam), None)
        for item in events:
            if item.written is None and (item.element.tag != "space" or item.in_beam):
                item.written = (last if item.in_beam or item is not events[0] else None) or Fraction(1)
            last = item.written or last
        if spaces := [item for item in events if item.written is None]:
            share = max(full - sum(item.length() for item in self._items), Fraction(0)) / len(spaces)
            for item in spaces:
                item.written = share if full else last or Fraction(1)
                item.is_exact = True
        while events and events[-1].element.tag == "space" and any(events[-1] is item for item in unknown):
            events.pop().written = Fraction(0)  # it may be in an upbeat
        if any(item.written and item.element.tag != "tabGrp" for item in unknown):
            told = f"a note or rest{self._place} has no value, so it was given one from the notes around it"
            self._warnings.setdefault("no value", told)

    def _play(self, item: _Item) -> None:
        event = item.element
        length = item.length()
        self.starts |= {each.attrib[ID]: self.end for each in event.iter() if ID in each.attrib}
        if event.tag == "note":
            self.heads.append(NoteHead(event, event, self._layer, self.end, length, event in self._small))
        elif event.tag in ("chord", "tabGrp"):
            for note in (note for note in chosen(event) if note.tag == "note"):
                has_own = "dur" in note.attrib and note.get("dur") not in mensural.VALUES and not item.is_exact
                own = self._written(note, note.attrib["dur"]) * item.scale if has_own else length
                self.heads.append(NoteHead(note, event, self._layer, self.end, own, note in self._small))
        elif event.tag == "rest":
            self._rest(event, self.end, length or AT_END)  # with no value, it is for the whole bar
        elif event.tag in _CHANGES:
            self.changes.append((self.end, event))
        elif event.tag in ("beatRpt", "halfmRpt"):
            self.beat_repeats.append((self.end, length))
        self.end += length

    def _rest(self, rest: Element, start: Time, length: Time) -> None:
        if rest not in self._small and rest.get("visible") != "false":
            self.rests.append((start, length))
