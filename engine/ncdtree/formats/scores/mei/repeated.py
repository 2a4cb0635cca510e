"""Write out the notes that MEI's signs stand for: repeated bars and beats, and passages to copy, as in colla parte."""

import re
from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ncdtree.errors import InputError
from ncdtree.formats.scores.bars import AT_END, Bar, Note, Time
from ncdtree.formats.scores.mei.layers import NEAR, stamp_of
from ncdtree.formats.scores.mei.notes import octaves_of
from ncdtree.formats.scores.mei.staves import InForce
from ncdtree.formats.scores.playing import MAX_NOTES

Moment = tuple[int, Time]  # a bar's place in the file, and a time from its start


class StaffLayer(NamedTuple):
    """A layer of a staff, or with no layer, all of them."""

    staff: int
    layer: str | None = None


class RepeatedGap(NamedTuple):
    """A gap in one voice, and where the notes that fill it begin."""

    voice: StaffLayer
    start: Moment
    stop: Moment  # before which its last note begins
    model: StaffLayer
    origin: Moment
    octaves: int = 0


def marked_passage(mark: Element, name: str, staves: Mapping[str, InForce], place: int) -> RepeatedGap | None:
    """Return what a <cpMark> asks of the staff of this name, if it says so in beats."""
    staff = staves.get(name)
    model = staves.get(mark.get("origin.staff", name))
    if not staff or not model:
        return None
    first, last = (stamp_of(mark.get(each), staff) for each in ("tstamp", "tstamp2"))
    said = mark.get("origin.tstamp", mark.get("tstamp", "")).strip()
    if not (first and last and (origin := stamp_of(re.sub("^[+-]", "", said), model))):
        return None
    start = (place, first[1])
    stop = (place + last[0], last[1] + NEAR)
    source = place + origin[0] * (-1 if said.startswith("-") else 1), origin[1]
    voices = StaffLayer(staff.number, mark.get("layer")), StaffLayer(model.number, mark.get("origin.layer"))
    if source[0] < 0 or (source == start and model is staff and voices[1].layer in (None, voices[0].layer)):
        return None
    return RepeatedGap(voices[0], start, stop, voices[1], source, octaves_of(mark))


def _start(layered: tuple[str, Note]) -> Time:
    return layered[1].start


class Repeated:
    """Collects the signs of a score as its measures are read, and writes them out at the end, bar by bar."""

    def __init__(self, bars: list[Bar]) -> None:
        self.bars_back = defaultdict[int, dict[StaffLayer, int]](dict)  # by bar: how many bars each voice repeats there
        self.filled = set[tuple[int, StaffLayer]]()  # the bars and voices that have notes or rests
        self.passages = list[RepeatedGap]()
        self._bars = bars
        self._steps = 0
        self._notes = defaultdict[tuple[int, int], list[tuple[str, Note]]](list)  # by bar and staff, in order of time

    def keep(self, place: int, staff: int, notes: list[tuple[str, Note]]) -> None:
        """Remember a staff's notes in a bar, each with its layer."""
        self._notes[place, staff] = sorted(self._notes[place, staff] + notes, key=_start)

    def write_out(self) -> None:
        """Add the notes that the signs stand for. In a bar, a copy of another staff comes last."""
        starts = list(accumulate((bar.length for bar in self._bars), initial=0))
        due = defaultdict(list)
        for passage in sorted(self.passages, key=lambda passage: passage.model.staff != passage.voice.staff):
            for place in range(passage.start[0], min(passage.stop[0] + 1, len(self._bars))):
                self._count(1)
                due[place].append(passage)
        written = set[tuple[int, StaffLayer]]()
        for place in sorted({*self.bars_back, *due}):
            for voice, back in self.bars_back[place].items():
                if (place, voice) not in written and 0 < back <= place:
                    written |= {(each, voice) for each in self._repeat_bars(place, voice, back, written)}
            for passage in due[place]:
                if passage.origin[0] < len(self._bars):
                    self._copy(passage, place, starts)
                else:
                    self._warn_of_late_origin(place)

    def _repeat_bars(self, place: int, voice: StaffLayer, back: int, written: set[tuple[int, StaffLayer]]) -> range:
        """The sign stands in the first or the last of as many empty bars, or in one for all. Return those bars."""
        bars = self._bars
        choices = (range(place, place + back), range(place - back + 1, place + 1))
        fitting = (
            span
            for span in choices
            if span[0] >= back and span[-1] < len(bars)
            if not any((k, voice) in self.filled or (k, voice) in written for k in span)
        )
        span = next(fitting, None)
        time: Time = 0
        for step in range(back):
            model = (span[0] if span else place) - back + step
            self._add(span[step] if span else place, voice, self._of(model, voice), 0 if span else time)
            time += bars[model].length
        if not span:
            bars[place].length = max(bars[place].length, time)
            bars[place].count = back
        return span or range(place, place + 1)

    def _copy(self, passage: RepeatedGap, place: int, starts: list[Time]) -> None:
        """Fill the part of a gap that lies in one bar, unless the encoder has done so."""
        first = passage.start[1] - NEAR if place == passage.start[0] else 0
        stop = min(passage.stop[1], self._bars[place].length) if place == passage.stop[0] else self._bars[place].length
        if self._of(place, passage.voice, first, stop):
            return
        back = starts[passage.start[0]] + passage.start[1] - starts[passage.origin[0]] - passage.origin[1]
        zero = starts[place] - back  # where the bar would begin, if it lay over its model
        if zero + first + NEAR >= starts[-1]:
            self._warn_of_late_origin(place)
        for model in range(max(bisect_right(starts, zero + first) - 1, 0), bisect_left(starts, zero + stop)):
            shift = starts[model] - zero
            notes = self._of(model, passage.model, max(first, 0) - shift, stop - shift)
            self._add(place, passage.voice, notes, shift, passage.octaves)

    def _warn_of_late_origin(self, place: int) -> None:
        told = "has a <cpMark> whose origin lies after the last bar, so nothing was copied"
        self._bars[place].warnings["late origin"] = told

    def _of(self, place: int, voice: StaffLayer, first: Time = 0, stop: Time = AT_END) -> list[tuple[str, Note]]:
        """Return a voice's notes in a bar that begin from `first` on, and before `stop`."""
        staff = self._notes.get((place, voice.staff), [])
        notes = staff[bisect_left(staff, first, key=_start) : bisect_left(staff, stop, key=_start)]
        self._count(len(notes))
        return [(layer, note) for layer, note in notes if voice.layer in (None, layer)]

    def _add(self, place: int, voice: StaffLayer, notes: list[tuple[str, Note]], shift: Time, octaves: int = 0) -> None:
        for layer, note in notes:
            moved = note._replace(staff=voice.staff, start=note.start + shift, pitch=note.pitch + 12 * octaves)
            self._bars[place].notes.append(moved)
            insort(self._notes[place, voice.staff], (voice.layer or layer, moved), key=_start)

    def _count(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_NOTES:
            raise InputError(f"its signs that repeat or copy other bars take more than {MAX_NOTES:,} notes")
