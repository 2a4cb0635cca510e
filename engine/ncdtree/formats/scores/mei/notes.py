"""The pitches and ties of the notes on one staff, as its measures go by."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ncdtree.formats.scores.bars import KeyChange, Note, Warnings
from ncdtree.formats.scores.left_out import LeftOut, Omission
from ncdtree.formats.scores.mei.accidentals import alter_of
from ncdtree.formats.scores.mei.editorial import ID, target
from ncdtree.formats.scores.mei.layers import NoteHead, is_near, stamp_of
from ncdtree.formats.scores.mei.staves import InForce
from ncdtree.formats.scores.pitches import STEPS, drum_on, pitch_of, spelling_of, usual_spelling
from ncdtree.formats.scores.xml import whole_number_in

_OCTAVES = {"8": 1, "15": 2, "22": 3}


class Ties(NamedTuple):
    """The ids at which a document's <tie>s begin and end."""

    starts: set[str]
    ends: set[str]


class MeasurePlace(NamedTuple):
    """A measure."""

    number: int  # in the order of the file
    time: Fraction  # from the start of the movement, as it is written
    words: str  # for warnings
    starts: Mapping[str, Fraction]  # of its notes, by their ids


class Accidental(NamedTuple):
    """An accidental that is drawn in a measure."""

    start: Fraction
    line: tuple[str, str, int]  # the name of a staff, a step and an octave
    alter: int


def shared_accidentals(heads: Mapping[str, Sequence[NoteHead]]) -> dict[str, list[Accidental]]:
    """Return the accidentals of each staff's layers, if any note of the measure is drawn on another staff."""
    if all(_staff_drawn_on(head, name) == name for name, own in heads.items() for head in own):
        return {}
    return {name: list(_accidentals(own, name)) for name, own in heads.items()}


def _accidentals(heads: Sequence[NoteHead], name: str) -> Iterator[Accidental]:
    octave = 4
    for head in heads:
        octave = whole_number_in(head.note.get("oct"), octave)
        alter = alter_of(head.note, "accid")
        if alter is not None:
            yield Accidental(head.start, (_staff_drawn_on(head, name), head.note.get("pname", ""), octave), alter)


def _staff_drawn_on(head: NoteHead, home: str) -> str:
    named = (head.note.get("staff") or head.chord.get("staff", "")).split()
    return named[0] if len(named) == 1 else home


def start_of(mark: Element, staff: InForce, place: MeasurePlace) -> Fraction:
    """Return when a mark begins: with the note that it points to, or else on its beat."""
    stamp = stamp_of(mark.get("tstamp"), staff)
    return place.starts.get(target(mark.get("startid")) or "?", stamp[1] if stamp else Fraction(0))


def octaves_of(mark: Element) -> int:
    """Return the octaves by which a mark, such as 8va, moves its notes."""
    return _OCTAVES.get(mark.get("dis", ""), 0) * (-1 if mark.get("dis.place") == "below" else 1)


def _is_slash(note: Element) -> bool:
    return (note.get("head.shape") or note.get("headshape")) == "slash"


class StaffNotes:
    """An accidental holds for its line until the bar ends, and for as long as its note is tied."""

    def __init__(self, name: str, staff: InForce, ties: Ties, warnings: Warnings, left_out: LeftOut) -> None:
        self._left_out = left_out
        self._staff = staff
        self._ties = ties
        self._warnings = warnings
        self._name = name
        self.key_changes = list[KeyChange]()  # in the last measure
        self._in_bar = dict[tuple[str, str, int], int]()  # the accidental on each line, by the staff where it is drawn
        self._tied = dict[tuple[str, int], tuple[int, Fraction]]()  # the one that a tie carries on, and to when
        self._octave_lines = list[tuple[Element, int]]()  # that are open, with the measure in which each began
        self._octave = 4  # of the last note

    def notes(
        self,
        heads: Sequence[NoteHead],
        changes: list[tuple[Fraction, Element]],
        marks: Sequence[Element],
        beside: Sequence[Accidental],
        place: MeasurePlace,
    ) -> list[tuple[str, Note]]:
        """Return the layer and the note of each head, which come by their start.

        `marks` are ties and octave lines, and `beside` the accidentals of the other staves' layers.
        """
        shifts = self._shifts(heads, [mark for mark in marks if mark.tag == "octave"], place)
        ties = [tie for tie in marks if tie.tag == "tie" and "startid" not in tie.attrib and "staff" in tie.attrib]
        tied_at = {(start_of(tie, self._staff, place), tuple(tie.get("layer", "").split())) for tie in ties}
        notes = list[tuple[str, Note]]()
        waiting = changes[::-1]
        others = sorted(beside, reverse=True)
        self._in_bar = {}
        self.key_changes = []
        for head, shift in zip(heads, shifts, strict=True):
            while waiting and waiting[-1][0] <= head.start:
                self._change(*waiting.pop())
            while others and others[-1].start <= head.start:
                accidental = others.pop()
                self._in_bar[accidental.line] = accidental.alter
            names = {head.note.get(ID), head.chord.get(ID)}
            tie = head.note.get("tie") or head.chord.get("tie", "")
            on = bool(names & self._ties.starts) or "i" in tie or "m" in tie
            on |= any(is_near(time, head.start) and (not n or head.layer.attrib["n"] in n) for time, n in tied_at)
            back = bool(names & self._ties.ends) or "m" in tie or "t" in tie
            if _is_slash(head.note) and not self._staff.drums:
                self._left_out[Omission.SLASH] += 1
                continue
            found = self._pitch(head, shift, on, back, place)  # also of a grace note, whose accidental holds
            if not found or not head.length:
                self._left_out[Omission.NO_PITCH if head.length else Omission.GRACE] += 1
                continue
            pitch, spelling, is_drum = found
            note = Note(self._staff.number, head.start, head.length, pitch, spelling, on, back, is_drum)
            notes.append((head.layer.attrib["n"], note._replace(is_small=True) if head.is_small else note))
        while waiting:
            self._change(*waiting.pop())
        return notes

    def _change(self, time: Fraction, change: Element) -> None:
        self._staff.take(change)
        if change.tag == "keySig":
            self.key_changes.append(KeyChange(self._staff.number, time, self._staff.key()))
        if change.tag == "barLine":
            self._in_bar = {}

    def _pitch(
        self, head: NoteHead, shift: int, on: bool, back: bool, place: MeasurePlace
    ) -> tuple[int, int, bool] | None:
        """Return a note's pitch and spelling, and whether it is a drum."""
        note = head.note
        staff = self._staff
        step = note.get("pname.ges") or note.get("pname", "")
        if step not in STEPS:
            return self._unnamed(note, place) if head.length else None
        self._octave = whole_number_in(note.get("oct") or staff.default(head.layer, "oct.default"), self._octave)
        line = (step, self._octave)
        drawn_on = (_staff_drawn_on(head, self._name), *line)
        drawn = alter_of(note, "accid")
        alter = alter_of(note, "accid.ges")
        if drawn is not None and not staff.is_mensural:
            self._in_bar[drawn_on] = drawn
        if alter is None:
            carried = self._tied.get(line)
            is_carried = carried and (back or carried[1] == place.time + head.start)
            usual = carried[0] if carried and is_carried else self._in_bar.get(drawn_on, staff.signature[step])
            alter = usual if drawn is None else drawn
        if on:
            self._tied[line] = alter, place.time + head.start + head.length
        pitch = pitch_of(step, whole_number_in(note.get("oct.ges"), self._octave + shift), alter)
        return pitch + staff.transposition.semitones, spelling_of(step, alter) + staff.transposition.fifths, staff.drums

    def _unnamed(self, note: Element, place: MeasurePlace) -> tuple[int, int, bool] | None:
        course, fret = (whole_number_in(note.get(name), -1) for name in ("tab.course", "tab.fret"))
        if course in self._staff.tuning and fret >= 0:
            pitch = self._staff.tuning[course] + fret + self._staff.transposition.semitones
            return pitch, usual_spelling(pitch), False
        if "loc" in note.attrib:
            return drum_on(whole_number_in(note.get("loc"), 0)), 0, True
        pitch = whole_number_in(note.get("pnum"), -1)
        if pitch >= 0:
            return pitch, usual_spelling(pitch), self._staff.drums
        cause = f"is on course {course}, whose tuning the file does not give" if course > 0 <= fret else "has no pitch"
        self._warnings.setdefault("no pitch", f"a note{place.words} {cause}, so it was left out")
        return None

    def _shifts(self, heads: Sequence[NoteHead], lines: list[Element], place: MeasurePlace) -> list[int]:
        """Return the octaves by which an 8va line moves each note."""
        shifts = [0] * len(heads)
        still_open = list[tuple[Element, int]]()
        for line, begun in [*self._octave_lines, *((line, place.number) for line in lines)]:
            first = start_of(line, self._staff, place) if begun == place.number else Fraction(0)
            last = place.starts.get(target(line.get("endid")) or "?")
            stamp = stamp_of(line.get("tstamp2"), self._staff)
            if last is None and stamp and begun + stamp[0] <= place.number:
                last = stamp[1]
            still_open = [(line, begun)] if last is None and (stamp or "endid" in line.attrib) else []
            for number, head in enumerate(heads):
                if "layer" in line.attrib and head.layer.attrib["n"] not in line.attrib["layer"].split():
                    continue
                if (first <= head.start or is_near(first, head.start)) and (last is None or head.start <= last):
                    shifts[number] = octaves_of(line)
        self._octave_lines = still_open
        return shifts
