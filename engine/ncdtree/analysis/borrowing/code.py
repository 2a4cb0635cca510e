"""The bits of each step of a query, under a code that is learnt from the collection.

A step is first predicted from the two before it, by how often the collection's seeds go on that way. That is then
corrected by the families that have held the query's last 1, 2, 4, 8 and 16 seeds: by the share of them that hold the
next one too. So a scale, a cadence or a stock bass soon costs next to nothing. A few families are not counted, since
the source is among them, and a quotation is no commonplace. Low notes count less.
"""

from typing import NamedTuple

import numpy as np

from ncdtree.analysis.borrowing.seeds import Tunes
from ncdtree.arrays import Floats, Ints, unsigned
from ncdtree.jit import thread_kernel
from ncdtree.result.seed_index import END, NO_SEED, RHYTHMS, STEPS, Holders, SeedIndex

SAMPLE = 20_000  # places, from which the code learns
_RUNS = (1, 2, 4, 8, 16)
_RUN_BITS = 5
_UNCOUNTED = 3  # families
_DOUBT = 2.0  # families, for which the shorter context speaks
_MOST_BITS = 6.0  # of a step
_IN_THE_BASS, _BASS_TO_TENOR = 0.65, (48, 57)  # of its bits, since a bass mostly follows the harmony; pitches
_USUAL_STEPS = np.array([20, 8, 16, 6, 4, 5, 1, 5, 4, 6, 16, 9]) / 100  # which stand in where the collection is small
_USUAL_TURNS = np.array([0.5, 0.25, 0.25])
_PRIOR = 20  # seeds that those are worth


class Counts(NamedTuple):
    """How many entries of an index end in each way."""

    figures: Ints  # by their last three intervals
    turns: Ints  # by their rhythm

    @classmethod
    def of(cls, seeds: Ints) -> "Counts":
        """Count some seeds."""
        figure, rhythm = _endings(seeds[seeds // RHYTHMS % (END + 1) != END])
        return cls(np.bincount(figure, minlength=12**3), np.bincount(rhythm, minlength=RHYTHMS))


def _endings(seeds: Ints) -> tuple[Ints, Ints]:
    intervals, rhythm = np.divmod(seeds, RHYTHMS)
    earlier, last = np.divmod(intervals, END + 1)
    return earlier % 12**2 * 12 + last % 12, rhythm


def step_bits(index: SeedIndex, tunes: Tunes, holders: Holders, listed: Ints) -> Floats:
    """Return the bits of the step into each note. `listed` is the number in `holders` of each note's seed."""
    chance = _plain_chances(index, tunes)
    _correct(chance, tunes.seed, holders, listed, index.family[index.item[:SAMPLE]].astype(np.uint32), len(index.item))
    bits = np.minimum(-np.log2(chance), _MOST_BITS)
    return np.asarray(bits * np.interp(tunes.pitch, _BASS_TO_TENOR, (_IN_THE_BASS, 1)))


def _plain_chances(index: SeedIndex, tunes: Tunes) -> Floats:
    steps = np.diff(tunes.pitch, prepend=tunes.pitch[:1]) % 12
    figures = index.figures.reshape(-1, 12) + _PRIOR * _USUAL_STEPS
    figures /= figures.sum(axis=1, keepdims=True)
    turns = index.turns.reshape(-1, 3) + _PRIOR * _USUAL_TURNS
    turns /= turns.sum(axis=1, keepdims=True)
    chance = _USUAL_STEPS[steps] * _USUAL_TURNS[0]  # for the first notes of a line
    ends_a_seed = np.flatnonzero(tunes.line[STEPS:] == tunes.line[:-STEPS])
    figure, rhythm = _endings(tunes.seed[ends_a_seed])
    chance[ends_a_seed + STEPS] = figures.ravel()[figure] * turns.ravel()[rhythm]
    return np.asarray(chance)


@thread_kernel
def _correct(chance: Floats, seeds: Ints, holders: Holders, listed: Ints, family_at: Ints, count: int) -> None:
    """A family's *run* is the number of the query's seeds in a row that it holds."""
    held = np.full(count, -2 << _RUN_BITS, np.int32)  # the last note whose seed a family holds, above its run there
    longest = _RUNS[-1] + 1
    before = np.zeros(longest + 2, np.int64)  # the families with a run of at least so many, up to the last seed
    now = np.zeros(longest + 2, np.int64)
    for note in range(len(seeds) - STEPS):
        for length in range(longest + 1):
            before[length] = now[length]
            now[length] = 0
        if seeds[note] == NO_SEED or seeds[note + 1] == NO_SEED:
            continue
        own = listed[note]
        for entry in holders.entries[holders.start[own] : holders.stop[own]]:
            place = unsigned(entry - holders.least[own])
            if place >= len(family_at):
                break
            state = held[family_at[place]]
            since = note - (state >> _RUN_BITS)  # 0 if another of the family holds the seed too
            run = min((state & (1 << _RUN_BITS) - 1) * (since <= 1) + (since > 0), longest)  # no branch to guess
            held[family_at[place]] = note << _RUN_BITS | run
            now[unsigned(run)] += since > 0
        for length in range(longest - 1, 0, -1):
            now[length] += now[length + 1]
        for length in _RUNS:
            tried = max(before[length] - _UNCOUNTED, 0)
            went_on = max(now[length + 1] - _UNCOUNTED, 0)
            corrected = (went_on + _DOUBT * chance[note + STEPS]) / (tried + _DOUBT)
            chance[note + STEPS] = max(chance[note + STEPS], corrected)
