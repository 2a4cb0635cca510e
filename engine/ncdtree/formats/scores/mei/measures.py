"""Make bars of the measures of one MEI score or part, with their tempos, dynamics and signs."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ncdtree.formats.notation import one_line
from ncdtree.formats.scores.bars import (
    AT_END,
    Bar,
    Dynamic,
    Rest,
    Sign,
    SignKind,
    Time,
    Warnings,
    in_bar,
    velocity_in_words,
    velocity_of,
)
from ncdtree.formats.scores.left_out import LeftOut
from ncdtree.formats.scores.mei.editorial import ID, chosen, layers_of, target
from ncdtree.formats.scores.mei.layers import Layer, value_of
from ncdtree.formats.scores.mei.notes import Accidental, MeasurePlace, StaffNotes, Ties, shared_accidentals, start_of
from ncdtree.formats.scores.mei.repeated import Repeated, RepeatedGap, StaffLayer, marked_passage
from ncdtree.formats.scores.mei.staves import Staves
from ncdtree.formats.scores.mei.tuplets import has_ids
from ncdtree.formats.scores.xml import number_in, whole_number_in

_SMUFL = str.maketrans("\ue520\ue521\ue522\ue524\ue525", "pmfsz")  # the letters of dynamics in music fonts
_SIGNS: dict[str, SignKind] = {
    "segno": "segno",
    "coda": "coda",
    "daCapo": "da capo",
    "dalSegno": "dal segno",
    "fine": "fine",
}


class Document(NamedTuple):
    """What is found once for a whole file."""

    ties: Ties
    ratios: Mapping[Element, Fraction]  # of the events in a <tupletSpan>
    warnings: Warnings
    left_out: LeftOut
    read: set[Element]  # the notes that layers have given so far


class MeasureReader:
    """Takes definitions and measures in their order."""

    def __init__(self, staves: Staves, document: Document, movement: str) -> None:
        self.bars = list[Bar]()
        self._staves = staves
        self.repeated = Repeated(self.bars)
        self._document = document
        self._movement = movement
        self._notes = dict[str, StaffNotes]()
        self._tempo = 0.0
        self._time = Fraction(0)

    def define(self, definition: Element, name: str = "1") -> None:
        """Take in a <scoreDef> or a <staffDef>."""
        self._staves.define(definition, name)
        self._tempo = _tempo(definition, self._staves.usual.beat()) or self._tempo

    def add(self, measure: Element) -> Bar:
        """Add a measure. It is as long as its longest layer, or if all are empty, as its metre says."""
        children = list(chosen(measure))
        starts = dict[str, Fraction]()
        bar = Bar(number=one_line(measure.get("label") if _is_number(measure.get("label")) else measure.get("n"))[:20])
        bar.is_irregular = measure.get("metcon") == "false" or measure.tag != "measure"
        place = MeasurePlace(
            len(self.bars), self._time, in_bar(bar.number or str(len(self.bars) + 1), self._movement), starts
        )
        for definition in (child for child in children if child.tag in ("scoreDef", "staffDef")):
            self.define(definition)
        staves = [child for child in children if child.tag == "staff"]
        names = [self._staves.name_of(staff, number) for number, staff in enumerate(staves)]
        homes = {each.get(ID): name for name, staff in zip(names, staves, strict=True) for each in staff.iter()}
        marks = [(mark, _staves_of(mark, homes) or names) for mark in children if mark.tag != "staff"]
        own = [[mark for mark, where in marks if name in where] for name in names]
        layers = [self._layers(bar, *each, place) for each in zip(staves, names, own, strict=True)]
        starts |= {name: time for staff in layers for layer in staff for name, time in layer.starts.items()}
        bar.keys = {staff.number: staff.key() for staff in self._staves.by_name.values()}
        heads = [[head for layer in staff for head in layer.heads] for staff in layers]
        accidentals = shared_accidentals(dict(zip(names, heads, strict=True)))
        for name, staff_layers, staff_marks in zip(names, layers, own, strict=True):
            beside = [each for other, drawn in accidentals.items() if other != name for each in drawn]
            self._add_staff(bar, name, staff_layers, staff_marks, beside, place)
        metres = [staff.metre for staff in map(self._staves.__getitem__, names)] or [self._staves.usual.metre]
        bar.metre = metres[0]
        bar.is_irregular |= len(set(metres)) > 1
        bar.length = bar.length or bar.count * max(metre.quarters() if metre else 4 for metre in metres)
        bar.ends_double = measure.get("right") in ("dbl", "end", "dblheavy")
        if self._tempo:
            bar.tempos[0] = self._tempo
            self._tempo = 0.0
        for mark, where in marks:
            self._mark(mark, where, bar, place)
        bar.signs += [*_repeat_signs(measure.get("left"), 0), *_repeat_signs(measure.get("right"), AT_END)]
        self._time += bar.length
        self.bars.append(bar)
        return bar

    def _layers(self, bar: Bar, element: Element, name: str, marks: list[Element], place: MeasurePlace) -> list[Layer]:
        staff = self._staves[name]
        ratios = self._document.ratios
        warnings = self._document.warnings
        for definition in (child for child in chosen(element) if child.tag == "staffDef"):
            self.define(definition, name)
        layers = list[Layer]()
        for layer in layers_of(element):
            spans = _spans_by_beat(marks, layer, is_first=not layers)
            layers.append(Layer(layer, staff, ratios, spans, bar.is_irregular, place.words, warnings))
        return layers

    def _add_staff(
        self,
        bar: Bar,
        name: str,
        layers: list[Layer],
        marks: list[Element],
        beside: list[Accidental],
        place: MeasurePlace,
    ) -> None:
        staff = self._staves[name]
        document = self._document
        heads = sorted((head for layer in layers for head in layer.heads), key=lambda head: head.start)
        changes = sorted((change for layer in layers for change in layer.changes), key=lambda change: change[0])
        reader = self._notes.setdefault(
            name, StaffNotes(name, staff, document.ties, document.warnings, document.left_out)
        )
        notes = reader.notes(heads, changes, marks, beside, place)
        bar.key_changes += reader.key_changes
        document.read.update(head.note for head in heads)
        bar.notes += [note for _, note in notes]
        bar.rests += [Rest(staff.number, *span) for layer in layers for span in layer.rests]
        self.repeated.keep(place.number, staff.number, notes)
        for time, line in (change for change in changes if change[1].tag == "barLine"):
            bar.signs += _repeat_signs(line.get("form") or line.get("rend"), time)
        for layer in layers:
            bar.length, bar.count = max(bar.length, layer.end), max(bar.count, layer.empty_bars)
            staff.mensuration = layer.mensuration
        self._note_repeats(layers, staff.number, place)

    def _note_repeats(self, layers: list[Layer], staff: int, place: MeasurePlace) -> None:
        """A sign repeats the whole staff, unless another layer goes its own way beside it."""
        here = place.number
        filled = [layer.name for layer in layers if layer.is_filled() and not layer.bars_back]
        if filled:
            self.repeated.filled |= {(here, StaffLayer(staff, name)) for name in (None, *filled)}
        for layer in layers:
            if layer.bars_back:
                self.repeated.bars_back[here][StaffLayer(staff, layer.name if filled else None)] = layer.bars_back
            voice = StaffLayer(staff, layer.name if len(layers) > 1 else None)
            for start, length in layer.beat_repeats:
                gap = (here, start), (here, start + length)
                self.repeated.passages.append(RepeatedGap(voice, *gap, voice, (here, start - length)))
                if not (here or start):
                    told = f"a sign that repeats a beat stands first{place.words}, so it was read as a rest"
                    self._document.warnings.setdefault("beat repeat", told)

    def _mark(self, mark: Element, where: list[str], bar: Bar, place: MeasurePlace) -> None:
        staves = self._staves.by_name
        for name in where if mark.tag == "cpMark" else ():
            if passage := marked_passage(mark, name, staves, place.number):
                self.repeated.passages.append(passage)
            else:
                told = f"a <cpMark>{place.words} does not give its gap and its origin in beats, so nothing was copied"
                self._document.warnings.setdefault("copy mark", told)
        if mark.tag not in ("tempo", "dynam", "dir", "repeatMark") or not staves:
            return
        names = [name for name in where if name in staves] or list(staves)
        start = start_of(mark, staves[names[0]], place)
        if mark.tag == "tempo" and (tempo := _tempo(mark, staves[names[0]].beat())):
            bar.tempos[start] = tempo
        elif velocity := _velocity(mark):
            heard = {other for name in names for other in staves[name].together or [name]}
            bar.dynamics += [Dynamic(staves[name].number, start, velocity) for name in heard]
        elif mark.tag == "repeatMark" and (kind := _SIGNS.get(mark.get("func", ""))):
            # A Fine is drawn over its last note, or anywhere. Inside a bar it must leave room for the upbeat.
            is_loose = kind == "fine" and not (self.bars and start + self.bars[0].length == bar.length)
            has_bar_line = any(sign.time == start for sign in bar.signs)
            bar.signs.append(Sign(kind, AT_END if is_loose and not has_bar_line else start))


def _velocity(mark: Element) -> int | None:
    """Return the velocity of a <dynam>, or of a <dir> that begins with one. A change of font may part its words."""
    pieces = [text.translate(_SMUFL) for text in mark.itertext()]
    if mark.tag == "dynam":
        return velocity_of("".join(pieces)) or velocity_of(" ".join(pieces))
    return velocity_in_words(" ".join(pieces)) if mark.tag == "dir" else None


def _is_number(label: str | None) -> bool:
    return bool(label) and (label or "")[0].isdecimal()


def _spans_by_beat(marks: Sequence[Element], layer: Element, is_first: bool) -> list[Element]:
    """Return the <tupletSpan>s that may be a layer's, of those with no ids. One that names no layer is the first's."""
    spans = (mark for mark in marks if mark.tag == "tupletSpan" and not has_ids(mark))
    return [
        span
        for span in spans
        if "startid" in span.attrib
        or (layer.get("n") in span.get("layer", "").split() if span.get("layer") else is_first)
    ]


def _staves_of(mark: Element, homes: Mapping[str | None, str]) -> list[str]:
    """Return the staves that a mark names, or else that of the note where it starts. With none, it is for all."""
    return mark.get("staff", homes.get(target(mark.get("startid")), "")).split()


def _repeat_signs(form: str | None, time: Time) -> list[Sign]:
    ends = [Sign("repeat end", time)] if form in ("rptend", "rptboth") else []
    return ends + ([Sign("repeat start", time)] if form in ("rptstart", "rptboth") else [])


def _tempo(element: Element, beat: Fraction) -> float:
    """Return the quarter notes a minute that an element gives in numbers, or 0."""
    if rate := number_in(element.get("midi.bpm") or element.get("midi.tempo")):
        return float(rate)
    if microseconds := number_in(element.get("midi.mspb")):
        return 6e7 / microseconds
    if "mm.unit" in element.attrib:
        beat = value_of(element.attrib["mm.unit"], whole_number_in(element.get("mm.dots"), 0))
    return float((number_in(element.get("mm")) or 0) * beat)
