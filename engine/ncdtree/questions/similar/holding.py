"""Ask the index which items may hold a fragment. None that does is missed.

With one mistake allowed, an item must hold all the seeds of some variant of the fragment that has one note changed,
added or left out. Of a fragment that may have two or three mistakes, one half has one at most.
"""

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.questions.similar.fragments import mistakes_allowed
from ncdtree.questions.similar.typed_notes import Fragment
from ncdtree.result.seed_index import END, RHYTHMS, STEPS, SeedIndex

_LONGEST = 16  # notes of a part that are looked up; more would hardly narrow the choice


def possible_holders(index: SeedIndex, readings: Sequence[Fragment]) -> Ints:
    """Return the items, in their order."""
    variants = {tuple(_ranges(variant)) for fragment in readings for variant in _variants(fragment.pitches)}
    ranges = sorted({each for variant in variants for each in variant})
    holders = index.holders(*np.array(ranges).T)
    count = len(index.item)
    held = {}
    for each, start, stop in zip(ranges, holders.start.tolist(), holders.stop.tolist(), strict=True):
        is_holder = np.zeros(count, bool)
        is_holder[holders.entries[start:stop] % count] = True
        held[each] = np.packbits(is_holder)
    of_variants = (reduce(np.bitwise_and, map(held.__getitem__, variant)) for variant in variants)
    return np.sort(index.item[np.unpackbits(reduce(np.bitwise_or, of_variants), count=count) > 0])


def _variants(pitches: list[int]) -> Iterator[list[int]]:
    allowed = mistakes_allowed(len(pitches))
    if not allowed:
        yield pitches
        return
    half = len(pitches) // 2
    for part in (pitches,) if allowed == 1 else (pitches[:half][:_LONGEST], pitches[half:][:_LONGEST]):
        for note in range(len(part)):
            before, after = part[:note], part[note + 1 :]
            yield before + after
            if before and after:  # at either end, the variant without the note stands for these
                yield from ([*before, other, *after] for other in range(12))
            if before:
                yield from ([*before, other, *part[note:]] for other in range(12))


def _ranges(pitches: list[int]) -> Iterator[tuple[int, int]]:
    """Yield the seeds of each five steps, in any rhythm. Four steps alone may go on in any way."""
    steps = (np.diff(pitches) % 12).tolist()
    for first in range(max(len(steps) - STEPS, 0) + 1):
        start = (END + 1) * reduce(lambda number, step: 12 * number + step, steps[first : first + STEPS - 1])
        last = steps[first + STEPS - 1 : first + STEPS]
        low, high = (last[0], last[0] + 1) if last else (0, END + 1)
        yield RHYTHMS * (start + low), RHYTHMS * (start + high)
