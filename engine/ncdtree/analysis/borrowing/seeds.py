"""A piece's tunes, and their seeds. A seed is the same in any key and octave, and at any tempo."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints, distinct_values
from ncdtree.encodings.lines import TrackLine, skyline
from ncdtree.formats.notes import Notes, Piece
from ncdtree.formats.timing import ticks_per_quarter
from ncdtree.jit import WarmUp
from ncdtree.result.seed_index import END, NO_SEED, RHYTHMS, STEPS

FIGURE, FIGURES = 3, 12**3 * 3**2  # steps in a figure; the figures that there are
_LONGER = 2**0.5  # times the wait before, from which a wait counts as longer; it lies between 4:3 and 3:2


class Tunes(NamedTuple):
    """The notes of a piece's tunes, one line after another, as the kernels take them."""

    time: Floats  # in quarter notes
    pitch: Ints
    line: Ints
    seed: Ints  # that begins at the note, or NO_SEED


def lines_of(piece: Piece) -> list[TrackLine]:
    """Return the skyline of each track. Drums are left out, and so is a line that only doubles another."""
    lines = dict[bytes, TrackLine]()
    for number, track in enumerate(piece.tracks):
        drums = np.count_nonzero(track.drum)
        if drums < len(track.drum):
            line = skyline(track.where(~track.drum) if drums else track)
            lines.setdefault(line.start.tobytes() + line.pitch.tobytes(), TrackLine(number, False, line))
    return list(lines.values())


def tunes_of(piece: Piece, lines: list[TrackLine]) -> Tunes:
    """Return some of a piece's lines with their seeds."""
    none = np.empty(0, np.int64)
    ticks = np.concatenate([none, *(line.notes.start for line in lines)])
    pitch = np.concatenate([none, *(line.notes.pitch for line in lines)])
    line = np.repeat(np.arange(len(lines)), [len(line.notes.start) for line in lines])
    return Tunes(ticks / ticks_per_quarter(piece), pitch, line, _seeds(ticks, pitch, line))


def _seeds(ticks: Ints, pitch: Ints, line: Ints) -> Ints:
    """Five intervals within the octave, and whether each wait but the first is shorter, the same or longer.

    The last five notes of a line make a seed too, which lacks its last step, so that any five notes can be looked up.
    """
    count = len(pitch)
    beyond = np.full(STEPS, -1)
    line = np.append(line, beyond)
    steps = np.diff(np.append(pitch, beyond)) % 12
    turns = _turns(np.diff(np.append(ticks, beyond)))
    is_last = line[STEPS:] != line[:count]
    intervals = np.zeros(count, np.int64)
    rhythm = np.zeros(count, np.int64)
    for step in range(STEPS - 1):
        intervals = 12 * intervals + steps[step:][:count]
        rhythm = 3 * rhythm + turns[step:][:count]
    intervals = (END + 1) * intervals + np.where(is_last, END, steps[STEPS - 1 :])
    seeds = RHYTHMS * intervals + np.where(is_last, 0, rhythm)
    return np.where(line[STEPS - 1 : -1] == line[:count], seeds, NO_SEED)


def _turns(waits: Ints | Floats) -> Ints:
    """Return 1 where a wait is longer than the one before, and 2 where it is shorter."""
    return np.asarray((waits[1:] > _LONGER * waits[:-1]) + 2 * (waits[:-1] > _LONGER * waits[1:]))


def figures_of(tunes: Tunes) -> Ints:
    """Return a number for the last three steps before each note, with their rhythm."""
    steps = np.diff(tunes.pitch, prepend=np.zeros(FIGURE, np.int64)) % 12
    turns = _turns(np.diff(tunes.time, prepend=np.zeros(FIGURE)))
    intervals = (12 * steps[:-2] + steps[1:-1]) * 12 + steps[2:]
    return np.asarray(9 * intervals + 3 * turns[:-1] + turns[1:])


def distinct_seeds(pieces: Iterable[Piece]) -> Ints:
    """Return each seed of an item once."""
    seeds = np.concatenate([np.empty(0, np.int64), *(tunes_of(piece, lines_of(piece)).seed for piece in pieces)])
    return distinct_values(seeds[seeds != NO_SEED])


_ONE = np.ones(1, np.int64)
LINES_WARM_UP = WarmUp(lambda: skyline(Notes(_ONE, _ONE, _ONE, _ONE, np.zeros(1, bool))), 1)
