"""The pitches and ties of the notes on one staff, as its measures go by."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ncdtree.formats.scores.bars import Note, Warnings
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

    def __init__(self, staff: InForce, ties: Ties, warnings: Warnings, left_out: LeftOut) -> None:
        self._left_out = left_out
        self._staff = staff
        self._ties = ties
        self._warnings = warnings
        self._in_bar = dict[tuple[str, int], int]()  # the accidental on each line
        self._tied = dict[tuple[str, int], tuple[int, Fraction]]()  # the one that a tie carries on, and to when
        self._octave_lines = list[tuple[Element, int]]()  # that are open, with the measure in which each began
        self._octave = 4  # of the last note

    def notes(
        self,
        heads: Sequence[NoteHead],
        changes: list[tuple[Fraction, Element]],
        marks: Sequence[Element],
        place: MeasurePlace,
    ) -> list[tuple[str, Note]]:
        """Return the layer and the note of each head, which come by their start. `marks` are ties and octave lines."""
        shifts = self._shifts(heads, [mark for mark in marks if mark.tag == "octave"], place)
        ties = [tie for tie in marks if tie.tag == "tie" and "startid" not in tie.attrib and "staff" in tie.attrib]
        tied_at = {(start_of(tie, self._staff, place), tuple(tie.get("layer", "").split())) for tie in ties}
        notes = list[tuple[str, Note]]()
        waiting = changes[::-1]
        self._in_bar = {}
        for head, shift in zip(heads, shifts, strict=True):
            while waiting and waiting[-1][0] <= head.start:
                self._change(waiting.pop()[1])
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
            self._change(waiting.pop()[1])
        return notes

    def _change(self, change: Element) -> None:
        self._staff.take(change)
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
        drawn = alter_of(note, "accid")
        alter = alter_of(note, "accid.ges")
        if drawn is not None and not staff.is_mensural:
            self._in_bar[line] = drawn
        if alter is None:
            carried = self._tied.get(line)
            is_carried = carried and (back or carried[1] == place.time + head.start)
            usual = carried[0] if carried and is_carried else self._in_bar.get(line, staff.signature[step])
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
