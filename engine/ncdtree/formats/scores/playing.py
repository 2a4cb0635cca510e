"""Play bars as a plain MIDI export would: with repeats taken, tied notes joined, and a track for each staff."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from operator import attrgetter, itemgetter

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.errors import InputError
from ncdtree.formats.instruments import instruments_of_names
from ncdtree.formats.notation import Header, Key, Metre, Notation, PlayedBar
from ncdtree.formats.notes import DEFAULT_TEMPO, Notes, Piece
from ncdtree.formats.scores.bars import USUAL_VELOCITY, Bar, Line, Movement, Note, Time, Warnings, in_bar
from ncdtree.formats.scores.counting import check_lengths, count_bars, name_warnings
from ncdtree.formats.scores.cues import drop_cues
from ncdtree.formats.scores.left_out import LeftOut, Omission, check_left_out
from ncdtree.formats.scores.order import playing_order
from ncdtree.formats.scores.signs import at_bar_lines
from ncdtree.formats.scores.ties import DRUM, END, PITCH, SPELLING, STAFF, START, Head, joined

MAX_NOTES = 500_000  # and bars
_LONGEST = 1 << 22  # quarter notes
_FINEST = 55_440  # ticks a quarter note; a score that needs more is rounded to these
_MOST_STEPS = _FINEST << 200  # to a quarter note while it is played, which only a damaged file needs
_SLOWEST, _QUICKEST = 4, 10_000  # quarter notes a minute


def played(movements: Sequence[Movement], header: Header, warnings: Warnings, left_out: LeftOut) -> Piece:
    """Return the notes of movements, one after another. `left_out` counts those that the reader put in no bar."""
    prints_numbers = any(bar.number for each in movements for line in each.lines for bar in line.bars)
    movements = [_prepared(each, warnings, left_out) for each in movements]
    performance = _Performance(common_grid(_denominators(movements)), warnings, left_out)
    for number, movement in enumerate(movements, 1):
        performance.play(movement, number)
    return performance.piece(header, prints_numbers)


def common_grid(denominators: Iterable[int]) -> int:
    """Return the steps to a quarter note on which all times lie, or else so many that rounding does no harm."""
    steps = 1
    for denominator in denominators:
        steps = math.lcm(steps, denominator)
        if steps > _MOST_STEPS:
            return _MOST_STEPS
    return steps


def _prepared(movement: Movement, warnings: Warnings, left_out: LeftOut) -> Movement:
    lines = list[Line]()
    for line in movement.lines:
        for bar in line.bars:
            drop_cues(bar, movement.staves, left_out)
        bars = at_bar_lines(line.bars)
        count_bars(bars, movement.quarter)
        check_lengths(bars, movement.quarter, movement.name, warnings)
        name_warnings(bars, movement.name, warnings)
        lines.append(line._replace(bars=bars))
    return movement._replace(lines=lines)


def _denominators(movements: Sequence[Movement]) -> Iterator[int]:
    for movement in movements:
        bars = [bar for line in movement.lines for bar in line.bars]
        found = {time.denominator for bar in bars for note in bar.notes for time in (note.start, note.length)}
        found |= {t.denominator for bar in bars for t in (bar.length, *bar.tempos, *(m.start for m in bar.dynamics))}
        yield from (movement.quarter * denominator for denominator in found)


class _Performance:
    """All that has been played so far. Times are steps of one grid, from the start of the piece."""

    def __init__(self, quarter: int, warnings: Warnings, left_out: LeftOut) -> None:
        self._quarter = quarter
        self._warnings = warnings
        self._left_out = left_out
        self._played = 0  # of the written notes
        self._end = 0
        self._count = 0
        self._notes = list[list[int]]()
        self._tempos = dict[int, float]()
        self._heads = list[Head]()  # of the movement that is being played
        self._dynamics = defaultdict[int, list[tuple[int, int]]](list)  # by staff: a time and a velocity
        self._bars = list[PlayedBar]()
        self._metres = list[tuple[Fraction, Metre | None]]()
        self._keys = defaultdict[int, list[tuple[Fraction, Key]]](list)
        self._names = dict[int, str]()
        self._movement_names = list[str]()

    def play(self, movement: Movement, number: int) -> None:
        """Add a movement. Its longest line gives the bars and the metres."""
        begun = self._end
        longest = list[tuple[int, Bar, int]]()
        played_on = Counter[int]()  # written notes, by staff
        self._heads = []
        if self._tempos:
            self._tempos[begun] = 6e7 / DEFAULT_TEMPO
        for staff in self._dynamics:
            self._dynamics[staff].append((begun, USUAL_VELOCITY))
        for line in movement.lines:
            time = begun
            bars = list[tuple[int, Bar, int]]()
            turns = Counter[int]()
            for place in playing_order(line, movement.name, self._warnings):
                bar = line.bars[place]
                turns[place] += 1
                if turns[place] == 1:
                    bar.notes = [note for note in bar.notes if self._is_playable(note, bar, movement)]
                bars.append((time, bar, turns[place]))
                time = self._play_bar(bar, time, turns[place], movement)
            played_on += self._count_reached(line, turns)
            if (time, len(bars)) > (self._end, len(longest)):
                self._end = time
                longest = bars
        for time, bar, turn in longest:
            start = Fraction(time, self._quarter)
            self._bars.append(PlayedBar(start, bar.number, Fraction(bar.offset, movement.quarter), turn, number))
            if bar.metre != (self._metres[-1][1] if self._metres else None):
                self._metres.append((start, bar.metre))
        self._names = {number: staff.name for number, staff in movement.staves.items() if staff.name} | self._names
        self._movement_names.append(movement.name)
        if tablatures := [number for number, staff in movement.staves.items() if staff.is_tablature]:
            doubles = _doubles(self._heads, tablatures)
            self._heads = [head for head in self._heads if head[3] not in doubles]
            self._left_out[Omission.TABLATURE] += sum(played_on.pop(staff, 0) for staff in doubles)
        self._played += played_on.total()
        self._notes += joined(sorted(self._heads, key=itemgetter(0, 1, 2)), [time for time, _, _ in longest])

    def _is_playable(self, note: Note, bar: Bar, movement: Movement) -> bool:
        """Tell whether a note is within the limits, and count it as left out if not."""
        longest = max(note.start, note.length)
        if longest >= _LONGEST * movement.quarter:
            self._warnings.setdefault(
                "long note",
                f"a note{in_bar(bar.number, movement.name)} lasts {longest // movement.quarter:,} quarter notes, "
                f"and the limit is {_LONGEST - 1:,}, so it was left out",
            )
            self._left_out[Omission.LIMIT] += 1
        elif note.length <= 0:
            self._left_out[Omission.NO_LENGTH] += 1
        elif not 0 <= note.pitch < 128:
            self._warnings.setdefault("range", "it has notes outside the range of MIDI, which were left out")
            self._left_out[Omission.LIMIT] += 1
        else:
            return True
        return False

    def _count_reached(self, line: Line, turns: Counter[int]) -> Counter[int]:
        """Return how many written notes each staff played, given the turns through each bar. The rest are left out."""
        reached = Counter[int]()
        for place, last in turns.items():
            taken = range(1, last + 1)
            notes = line.bars[place].notes
            reached.update(note.staff for note in notes if not note.turns or not note.turns.isdisjoint(taken))
        self._left_out[Omission.UNREACHED] += sum(len(bar.notes) for bar in line.bars) - reached.total()
        return reached

    def _play_bar(self, bar: Bar, time: int, turn: int, movement: Movement) -> int:
        """Add a bar that begins at this time, on this turn through it. Return its end."""
        self._count += max(1, len(bar.notes) + len(bar.dynamics) + len(bar.tempos) + len(bar.key_changes))
        grid = self._quarter
        unit = movement.quarter
        if self._count > MAX_NOTES or time > _LONGEST * grid:
            raise InputError(f"it has more than {MAX_NOTES:,} notes or bars, or {_LONGEST:,} quarter notes")

        def steps(span: Time) -> int:
            return span.numerator * grid // (span.denominator * unit)

        for staff, start, length, pitch, spelling, tied_on, tied_back, drum, turns, _ in bar.notes:
            if not turns or turn in turns:
                begin = time + steps(start)
                self._heads.append((begin, pitch, not tied_back, staff, begin + steps(length), spelling, drum, tied_on))
        for mark in bar.dynamics:
            self._dynamics[mark.staff].append((time + steps(mark.start), mark.velocity))
        for start, tempo in bar.tempos.items():
            if _SLOWEST <= tempo <= _QUICKEST:
                self._tempos[time + steps(start)] = tempo
            else:
                self._warnings.setdefault(
                    "tempo",
                    f"a tempo{in_bar(bar.number, movement.name)} is {tempo:,g} quarter notes a minute, "
                    f"and the limits are {_SLOWEST} and {_QUICKEST:,}, so it was ignored",
                )
        for staff, key in bar.keys.items():
            self._set_key(staff, time, key)
        for staff, start, key in sorted(bar.key_changes, key=attrgetter("start")):
            if start < bar.length:  # or else the next bar has it
                self._set_key(staff, time + steps(start), key)
        return time + steps(bar.length)

    def _set_key(self, staff: int, time: int, key: Key) -> None:
        """Of two keys at one time, the second counts."""
        keys = self._keys[staff]
        if keys and keys[-1][1] == key:
            return
        start = Fraction(time, self._quarter)
        if keys and keys[-1][0] == start:
            keys.pop()
        if not keys or keys[-1][1] != key:
            keys.append((start, key))

    def piece(self, header: Header, prints_numbers: bool) -> Piece:
        """Return the piece, on the coarsest grid that holds its notes."""
        notes = sorted(self._notes, key=itemgetter(START, PITCH))
        check_left_out(self._left_out, self._played, self._warnings)
        if not notes:
            raise InputError("; ".join(["it has no notes", *self._warnings.values()]))
        times = {note[START] for note in notes} | {note[END] for note in notes}
        ticks = self._quarter // math.gcd(self._quarter, *times)
        if ticks > _FINEST:
            ticks = _FINEST
            self._warn_of_rounding(notes)
        tick_at = {time: _rounded(time * ticks, self._quarter) for time in (*times, *self._tempos)}
        staves = defaultdict[int, list[list[int]]](list)
        for note in notes:
            staves[note[STAFF]].append(note)
        tracks, spellings = list[Notes](), list[Ints]()
        for staff in sorted(staves):
            columns = list(zip(*staves[staff], strict=True))
            start, end = (np.array([tick_at[time] for time in columns[k]], np.int64) for k in (START, END))
            velocity = self._velocities(staff, columns[START])
            tracks.append(
                Notes(start, end, np.array(columns[PITCH], np.int64), velocity, np.array(columns[DRUM], bool))
            )
            spellings.append(np.array(columns[SPELLING], np.int64))
        tempos = {0: DEFAULT_TEMPO} | {tick_at[time]: round(6e7 / rate) for time, rate in sorted(self._tempos.items())}
        names = [self._names.get(k, "") for k in sorted(staves)]
        keys = [self._keys[k] for k in sorted(staves)]
        header = header._replace(instruments=instruments_of_names(names))
        notation = Notation(header, names, self._metres, keys, self._bars, spellings, prints_numbers)
        return Piece(tracks, ticks, None, tempos, list(self._warnings.values()), notation)

    def _velocities(self, staff: int, starts: Sequence[int]) -> Ints:
        marks = [(0, USUAL_VELOCITY), *sorted(self._dynamics[staff], key=itemgetter(0))]
        firsts = [bisect_right(starts, time - 1) for time, _ in marks]
        return np.repeat(np.array([velocity for _, velocity in marks], np.int64), np.diff([*firsts, len(starts)]))

    def _warn_of_rounding(self, notes: list[list[int]]) -> None:
        time = next(n[START] for n in notes if n[START] * _FINEST % self._quarter or n[END] * _FINEST % self._quarter)
        bar = self._bars[max(bisect_right(self._bars, Fraction(time, self._quarter), key=itemgetter(0)) - 1, 0)]
        self._warnings["ticks"] = (
            f"a rhythm{in_bar(bar.number, self._movement_names[bar.movement - 1])} does not fit the finest grid, "
            f"of {_FINEST:,} steps to a quarter note, so notes were moved to the nearest step"
        )


def _rounded(numerator: int, denominator: int) -> int:
    whole, rest = divmod(numerator, denominator)
    return round(Fraction(numerator, denominator)) if rest else whole


def _doubles(heads: list[Head], tablatures: list[int]) -> set[int]:
    """Return the tablatures that show the notes of the staff beside them, in whichever octave that is written."""
    struck = defaultdict[int, set[tuple[int, int]]](set)
    for start, pitch, is_struck, staff, *_ in heads:
        if is_struck:
            struck[staff].add((start, pitch % 12))
    return {k for k in tablatures for other in (k - 1, k + 1) if other not in tablatures and struck[k] == struck[other]}
