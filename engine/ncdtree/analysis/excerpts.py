"""Some notes of a piece as a score has them: in their bars, with their spelling. Times are quarter notes."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple, TypeVar

import numpy as np

from ncdtree.analysis.quantising import quantised
from ncdtree.formats.notation import Metre
from ncdtree.formats.notes import Notes, Piece
from ncdtree.formats.timing import Timing

COMMON_TIME = Metre(4, 4)
_STEPS = "FCGDAEB"
_INTERVALS = ("unison", "second", "third", "fourth", "fifth", "sixth", "seventh")
_QUALITIES = {-2: "diminished", -1: "minor", 0: "perfect", 1: "major", 2: "augmented"}
Value = TypeVar("Value")


class ExcerptBar(NamedTuple):
    """A bar as it is played."""

    start: Fraction
    end: Fraction
    number: str
    offset: Fraction  # from its first beat to its start
    metre: Metre | None
    turn: int | None = None  # which time it is played, if that is more than once
    movement: int | None = None  # if there are several

    def beat_at(self, time: Fraction) -> Fraction:
        """Return the beat at a time, from 1, in the unit of the metre."""
        return 1 + (time - self.start + self.offset) * Fraction((self.metre or COMMON_TIME).unit) / 4


class Excerpt(NamedTuple):
    """Notes that follow each other."""

    starts: list[Fraction]
    ends: list[Fraction]
    pitches: list[int]
    spellings: list[int]  # in fifths above C
    sharps: list[int]  # of the key signature at each

    def names(self) -> list[tuple[str, int, int]]:
        """Return each note's letter, sharps and octave."""
        alters = [(spelling + 1) // 7 for spelling in self.spellings]
        notes = zip(self.spellings, alters, self.pitches, strict=True)
        return [(_STEPS[(spelling + 1) % 7], alter, (pitch - alter) // 12 - 1) for spelling, alter, pitch in notes]

    def first(self, count: int) -> "Excerpt":
        """Return its beginning."""
        return Excerpt(
            self.starts[:count], self.ends[:count], self.pitches[:count], self.spellings[:count], self.sharps[:count]
        )

    def in_keys(self, sharps: Sequence[int]) -> "Excerpt":
        """Spell it anew, in a key signature for each note."""
        return self._replace(spellings=list(map(_spelt_in, sharps, self.pitches)), sharps=list(sharps))


def excerpt_of(piece: Piece, track: int | None, notes: Notes) -> Excerpt:
    """Return a line's notes, which are of one track or of all. MIDI's are quantised, and spelt in the nearest key."""
    starts, ends = ([quarters_at(piece, tick) for tick in ticks.tolist()] for ticks in notes[:2])
    tracks = range(len(piece.tracks)) if track is None else [track]
    pitches = notes.pitch.tolist()
    keys = [_in_force(piece.notation.keys[tracks[0]], start) if piece.notation.keys else None for start in starts]
    stated = [key.sharps if key and abs(key.sharps) <= 7 else 0 for key in keys]
    if not piece.notation.spellings:
        sharps = list[int]()
        for own, run in groupby(zip(stated, pitches, strict=True), itemgetter(0)):
            of_run = [pitch for _, pitch in run]
            sharps += [_nearest_key(of_run, own)] * len(of_run)
        return Excerpt(*quantised(starts, ends), pitches, [], []).in_keys(sharps)
    spelt = {
        (start, pitch): spelling
        for number in tracks
        for own in [piece.tracks[number]]
        for start, pitch, spelling in np.column_stack([own.start, own.pitch, piece.notation.spellings[number]]).tolist()
    }
    written = [spelt[note] for note in zip(notes.start.tolist(), pitches, strict=True)]
    plain = map(_spelt_in, stated, pitches)
    spellings = [own if -15 <= own <= 19 else other for own, other in zip(written, plain, strict=True)]
    return Excerpt(starts, [*map(min, ends, starts[1:]), ends[-1]], pitches, spellings, stated)


def quarters_at(piece: Piece, tick: int) -> Fraction:
    """Return a time in quarter notes. A file that counts in frames is taken to have two a second."""
    return Fraction(tick, piece.ticks_per_beat or (piece.ticks_per_second or Fraction(2)) / 2)


def _in_force(changes: Sequence[tuple[Fraction, Value]], time: Fraction) -> Value | None:
    count = bisect_right(changes, time, key=itemgetter(0))
    return changes[count - 1][1] if count else None


def _nearest_key(pitches: list[int], stated: int) -> int:
    """Return the key signature that leaves the fewest accidentals, and of those the nearest to the file's own."""
    classes = Counter(pitch % 12 for pitch in pitches)
    return max(range(-6, 7), key=lambda k: (sum(classes[7 * f % 12] for f in range(k - 1, k + 6)), -abs(k - stated)))


def _spelt_in(sharps: int, pitch: int) -> int:
    """In C major the spellings run from E flat to G sharp."""
    return (7 * pitch - sharps + 3) % 12 + sharps - 3


def bars_from(piece: Piece, timing: Timing, time: Fraction) -> Iterator[ExcerptBar]:
    """Yield the bar that holds a time, and those after it, in a piece that has bars."""
    return _printed_bars(piece, time) if piece.notation.bars else _counted_bars(timing.metres, time)


def _printed_bars(piece: Piece, time: Fraction) -> Iterator[ExcerptBar]:
    bars = piece.notation.bars
    last_end = quarters_at(piece, int(max(track.end.max() for track in piece.tracks)))
    repeated = {(bar.movement, bar.number, bar.offset) for bar in bars if bar.turn > 1}
    for place in range(max(bisect_right(bars, time, key=itemgetter(0)) - 1, 0), len(bars)):
        bar = bars[place]
        end = bars[place + 1].start if place + 1 < len(bars) else max(last_end, bar.start + Fraction(1, 1 << 20))
        turn = bar.turn if (bar.movement, bar.number, bar.offset) in repeated else None
        metre = _in_force(piece.notation.metres, bar.start)
        yield ExcerptBar(
            bar.start, end, bar.number, bar.offset, metre, turn, bar.movement if bars[-1].movement > 1 else None
        )


def _counted_bars(changes: list[tuple[Fraction, Metre | None]], time: Fraction) -> Iterator[ExcerptBar]:
    """Each change of metre begins a bar. What comes before the first is an upbeat, in bar 0."""
    before = 0
    for (begin, metre), following in zip(changes, [*(start for start, _ in changes[1:]), None], strict=True):
        assert metre
        length = metre.quarters()
        step = math.floor((time - begin) / length)
        step = step if begin == changes[0][0] else max(step, 0)
        while following is None or max(begin + step * length, time) < following:
            start = begin + step * length
            step = step + 1
            yield ExcerptBar(
                start, min(start + length, following or start + length), str(before + step), Fraction(0), metre
            )
        before += math.ceil((following - begin) / length)


def interval_name(semitones: int, fifths: int | None) -> str:
    """Return words such as `an octave and a minor third`. Unless spelling tells, it is the plainest of its size."""
    size = abs(semitones)
    fifths = (7 * size + 5) % 12 - 5 if fifths is None or abs(fifths) > 12 else fifths * (-1 if semitones < 0 else 1)
    octaves, step = divmod((7 * size - fifths) // 12, 7)
    grade = 0 if abs(fifths) < 2 else (1 if abs(fifths) < 6 else 2) * (1 if fifths > 0 else -1)
    whole = [] if octaves < 1 else ["an octave" if octaves == 1 else f"{octaves} octaves"]
    rest = [f"{'an' if grade == 2 else 'a'} {_QUALITIES[grade]} {_INTERVALS[step]}"] if fifths or not whole else []
    return " and ".join(whole + rest)
