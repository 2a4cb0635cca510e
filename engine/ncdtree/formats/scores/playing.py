"""Play bars as a plain MIDI export would: with repeats taken, tied notes joined, and a track for each staff."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from ncdtree.errors import InputError
from ncdtree.formats.scores.bars import USUAL_VELOCITY, Bar, Dynamic, LimitWarnings, Note

MAX_NOTES = 500_000  # and bars
_LONGEST = 1 << 22  # quarter notes
_UNISONS = 9  # earlier notes of one pitch and staff, among which a tie is looked for
_FINEST = 55_440  # ticks a quarter note; a score that needs more is rounded to these
_SLOWEST, _QUICKEST = 4, 10_000  # quarter notes a minute


class Played(NamedTuple):
    """A piece in plain numbers."""

    ticks_per_beat: int
    tracks: list[list[tuple[int, int, int, int, bool]]]  # each note's start, end, pitch, velocity, and if it is a drum
    tempos: list[tuple[int, int]]  # a tick, and microseconds a beat
    warnings: list[str]


Movement = Sequence[Iterable[Bar]]  # lines of bars that begin together, each in the order in which it is played


def played(movements: Iterable[Movement], warnings: list[str], limits: LimitWarnings) -> Played:
    """Return the notes of movements, one after another. Their reader may add to `limits` while they are played."""
    notes, dynamics, tempos = list[Note](), list[Dynamic](), dict[Fraction, float]()
    begun, count, bars = Fraction(0), 0, list[tuple[Fraction, str]]()

    def place_of(time: Fraction) -> str:
        return max((bar for bar in bars if bar[0] <= time), default=(time, ""))[1]

    for lines in movements:
        ended = begun
        for line in lines:
            time = begun
            for bar in line:
                if (count := count + max(1, len(bar.notes) + len(bar.dynamics))) > MAX_NOTES or time > _LONGEST:
                    raise InputError(f"it has more than {MAX_NOTES:,} notes or bars, or {_LONGEST:,} quarter notes")
                bars.append((time, bar.place))
                _check_bar(bar, limits)
                notes += [note._replace(start=time + note.start) for note in bar.notes if 0 < note.length < _LONGEST]
                dynamics += [mark._replace(start=time + mark.start) for mark in bar.dynamics]
                tempos |= {time + start: tempo for start, tempo in bar.tempos.items()}
                time += bar.length
            ended = max(ended, time)
        begun = ended
    if len(audible := [note for note in notes if 0 <= note.pitch < 128]) < len(notes):
        warnings.append("it has notes outside the range of MIDI, which were left out")
    audible.sort(key=lambda note: (note.start, note.pitch, not note.tied_back))
    if not (notes := _tied(audible, place_of, limits)):
        raise InputError("; ".join(["it has no notes", *limits.values()]))
    ticks = 1
    for denominator in {time.denominator for note in notes for time in (note.start, note.length)}:
        ticks = min(math.lcm(ticks, denominator), _FINEST)
    if rounded := next((n for n in notes if ticks % n.start.denominator or ticks % n.length.denominator), None):
        limits["ticks"] = (
            f"a rhythm{place_of(rounded.start)} does not fit the finest grid, of {_FINEST:,} steps to a quarter note, "
            "so notes were moved to the nearest step"
        )
    changes = [(round(t * ticks), round(6e7 / q)) for t, q in sorted(tempos.items()) if _SLOWEST <= q <= _QUICKEST]
    return Played(ticks, _tracks(notes, dynamics, ticks), changes, [*warnings, *limits.values()])


def _check_bar(bar: Bar, limits: LimitWarnings) -> None:
    """Warn of the notes and the tempos that `played` leaves out."""
    for note in bar.notes:
        if note.length >= _LONGEST:
            limits.setdefault(
                "long note",
                f"a note{bar.place} lasts {int(note.length):,} quarter notes, "
                f"and the limit is {_LONGEST - 1:,}, so it was left out",
            )
    for tempo in bar.tempos.values():
        if not _SLOWEST <= tempo <= _QUICKEST:
            limits.setdefault(
                "tempo",
                f"a tempo{bar.place} is {tempo:,g} quarter notes a minute, "
                f"and the limits are {_SLOWEST} and {_QUICKEST:,}, so it was ignored",
            )


def _tied(notes: list[Note], place_of: Callable[[Fraction], str], limits: LimitWarnings) -> list[Note]:
    """Join notes, which come by their start. A tie marked at one end only must lead to a note that follows at once."""
    joined, held = list[Note](), defaultdict[tuple[int, int], list[int]](list)
    forgotten = dict[tuple[int, int, Fraction], bool]()  # by staff, pitch and end: whether such a note is tied on
    for note in notes:
        places = held[note.staff, note.pitch]
        touching = [k for k in places if joined[k].start + joined[k].length == note.start]
        open_ties = [k for k in places if joined[k].tied_on and joined[k].start + joined[k].length <= note.start]
        earlier = [k for k in touching if k in open_ties]
        if note.tied_back:
            earlier = earlier or [k for k in open_ties if k == places[-1]] or touching
        lost = forgotten.get((note.staff, note.pitch, note.start))
        if (lost or (lost is not None and note.tied_back and not earlier)) and "unisons" not in limits:
            limits["unisons"] = (
                f"a tie{place_of(note.start)} reaches back beyond the last {_UNISONS} notes of its pitch and staff, "
                "which is the limit, so its notes were not joined"
            )
        if earlier:
            first = joined[earlier[0]]
            joined[earlier[0]] = first._replace(length=note.start + note.length - first.start, tied_on=note.tied_on)
        else:
            if len(places) == _UNISONS:
                oldest = joined[places.pop(0)]
                if (end := oldest.start + oldest.length) >= note.start:
                    key = oldest.staff, oldest.pitch, end
                    forgotten[key] = oldest.tied_on or forgotten.get(key, False)
            places.append(len(joined))
            joined.append(note)
    return joined


def _tracks(notes: list[Note], dynamics: list[Dynamic], ticks: int) -> list[list[tuple[int, int, int, int, bool]]]:
    marks, tracks = defaultdict[int, list[Dynamic]](list), defaultdict(list)
    for mark in sorted(dynamics, key=lambda mark: mark.start):
        marks[mark.staff].append(mark)
    for note in notes:
        last = bisect_right(marks[note.staff], note.start, key=lambda mark: mark.start)
        velocity = marks[note.staff][last - 1].velocity if last else USUAL_VELOCITY
        start, end = round(note.start * ticks), round((note.start + note.length) * ticks)
        tracks[note.staff].append((start, end, note.pitch, velocity, note.drum))
    return [tracks[staff] for staff in sorted(tracks)]
