"""A piece's tunes, and their seeds. A seed is the same in any key and octave, and at any tempo."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints, distinct_values
from ncdtree.encodings.lines import TrackLine, skyline, turn
from ncdtree.formats.notes import DEFAULT_TEMPO, Notes, Piece
from ncdtree.formats.timing import ticks_per_quarter
from ncdtree.jit import WarmUp, kernel
from ncdtree.result.seed_index import END, NO_SEED, RHYTHMS, STEPS

FIGURE, FIGURES = 3, 12**3 * 3**2  # steps in a figure; the figures that there are
_FOUR_STEPS = 12 ** (STEPS - 1)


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
    seeds = np.full(len(pitch), NO_SEED)
    _find_seeds(ticks, pitch, line, seeds)
    return Tunes(ticks / ticks_per_quarter(piece), pitch, line, seeds)


@kernel
def _find_seeds(ticks: Ints, pitch: Ints, line: Ints, seeds: Ints) -> None:
    """Five intervals within the octave, and whether each wait but the first is shorter, the same or longer.

    The last five notes of a line make a seed too, which lacks its last step, so that any five notes can be looked up.
    """
    intervals = 0  # of the last four steps
    rhythm = 0
    for note in range(1, len(pitch)):
        step = (pitch[note] - pitch[note - 1]) % 12
        wait = ticks[note] - ticks[note - 1]
        before = ticks[note - 1] - ticks[max(note - 2, 0)]
        rhythm = (3 * rhythm + turn(wait, before)) % RHYTHMS
        if note >= STEPS and line[note - STEPS] == line[note]:
            seeds[note - STEPS] = RHYTHMS * ((END + 1) * intervals + step) + rhythm
        intervals = (12 * intervals + step) % _FOUR_STEPS
        first = note - STEPS + 1
        if first >= 0 and line[first] == line[note]:  # until the line goes on
            seeds[first] = RHYTHMS * ((END + 1) * intervals + END)


def figures_of(tunes: Tunes) -> Ints:
    """Return a number for the last three steps before each note, with their rhythm."""
    steps = np.diff(tunes.pitch, prepend=np.zeros(FIGURE, np.int64)) % 12
    waits = np.diff(tunes.time, prepend=np.zeros(FIGURE))
    turns = turn(waits[1:], waits[:-1])
    intervals = (12 * steps[:-2] + steps[1:-1]) * 12 + steps[2:]
    return np.asarray(9 * intervals + 3 * turns[:-1] + turns[1:])


def distinct_seeds(pieces: Iterable[Piece]) -> Ints:
    """Return each seed of an item once."""
    seeds = np.concatenate([np.empty(0, np.int64), *(tunes_of(piece, lines_of(piece)).seed for piece in pieces)])
    return distinct_values(seeds[seeds != NO_SEED])


def _warm_up() -> None:
    one = np.ones(1, np.int64)
    distinct_seeds([Piece([Notes(one, one, one, one, np.zeros(1, bool))], 1, None, {0: DEFAULT_TEMPO}, [])])


SEEDS_WARM_UP = WarmUp(_warm_up, 1)
