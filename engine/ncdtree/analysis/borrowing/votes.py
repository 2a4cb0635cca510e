"""The items that are worth unpacking: those that hold many rare seeds from one stretch of the query, or from all."""

import numpy as np

from ncdtree.analysis.borrowing.seeds import Tunes
from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.jit import thread_kernel
from ncdtree.result.seed_index import NO_SEED, STEPS, Holders, SeedIndex

_MOST_HOLDERS = 1_000  # of a seed that votes
_WINDOW = 32  # notes of a line; each window begins half way through the one before
_FAMILIES, _MOST_FAMILIES = 16, 200  # that are always tried; and of those that lead in some window
_CLEAR_LEAD = 80.0  # bits
_OF_THE_BITS = 3.0  # times those of its last step, which a seed weighs at most


def candidates(index: SeedIndex, tunes: Tunes, holders: Holders, listed: Ints, bits: Floats, is_open: Flags) -> Ints:
    """Return items, of those that are open. Of a family they are its best in one window, and its best over all."""
    count = len(index.item)
    notes = np.flatnonzero(tunes.seed != NO_SEED)
    halves = notes // (_WINDOW // 2) + 2 * tunes.line[notes]
    lists = len(holders.start)
    window, voter = np.divmod(np.unique(np.append(halves, halves + 1) * lists + np.tile(listed[notes], 2)), lists)
    sizes = index.size[index.item]
    handicap = np.log2(np.maximum(sizes / max(np.median(sizes), 1), 1))  # a long piece holds more by chance
    weights = np.log2(2 * count / np.maximum(holders.total, 1))
    surprise = np.full(lists, np.inf)
    np.minimum.at(surprise, listed[notes], bits[np.minimum(notes + STEPS, len(bits) - 1)])
    weights = np.minimum(weights, _OF_THE_BITS * surprise)

    best, lead = _count(holders, window, voter, weights, np.where(is_open[index.item], handicap, np.inf))
    everywhere = np.arange(lists)
    total, _ = _count(holders, 0 * everywhere, everywhere, weights, np.where(is_open[index.item], handicap, np.inf))

    family = index.family[index.item]
    local = _best_of_each_family(best, family)
    overall = _best_of_each_family(total, family)
    leading = local[np.isin(family[local], family[lead >= _CLEAR_LEAD])][:_MOST_FAMILIES]
    chosen = np.concatenate([local[:_FAMILIES], leading, overall[:2]])
    chosen = np.union1d(chosen, overall[np.isin(family[overall], family[chosen])])
    return np.asarray(index.item[chosen])


def holding_most(index: SeedIndex, seeds: Ints, most: int) -> Ints:
    """Return the items that hold the most of a piece's rare seeds, for their sizes."""
    count = len(index.item)
    holders = index.holders(seeds, seeds + 1, _MOST_HOLDERS)
    totals = np.where(holders.total <= _MOST_HOLDERS, holders.stop - holders.start, 0)
    entries = np.arange(totals.sum()) + (holders.start - totals.cumsum() + totals).repeat(totals)
    places, voted_for = np.unique(holders.entries[entries] % count, return_inverse=True)
    items = index.item[places]
    votes = np.bincount(voted_for, np.log2(2 * count / totals.repeat(totals))) / np.sqrt(index.size[items])
    return np.asarray(items[np.argsort(-votes, kind="stable")[:most]])


def _best_of_each_family(votes: Floats, family: Ints) -> Ints:
    """Return places, the best first."""
    places = np.flatnonzero(votes > 0)
    places = places[np.argsort(-votes[places], kind="stable")]
    return places[np.sort(np.unique(family[places], return_index=True)[1])]


@thread_kernel
def _count(holders: Holders, window: Ints, voter: Ints, weights: Floats, handicap: Floats) -> tuple[Floats, Floats]:
    """Return each place's most votes in one window, and the most with which it has led a window."""
    votes = np.zeros(len(handicap))
    voted_in = np.full(len(handicap), -1)
    best = np.zeros(len(handicap))
    lead = np.zeros(len(handicap))
    leader = 0
    most = 0.0
    for number in range(len(voter)):
        own = voter[number]
        if holders.total[own] <= _MOST_HOLDERS:
            for entry in range(holders.start[own], holders.stop[own]):
                place = holders.entries[entry] - holders.least[own]
                if voted_in[place] != window[number]:
                    voted_in[place] = window[number]
                    votes[place] = 0
                votes[place] += max(weights[own] - handicap[place], 0.01 if handicap[place] < np.inf else 0.0)
                best[place] = max(best[place], votes[place])
                if votes[place] > most:
                    leader = place
                    most = votes[place]
        if number + 1 == len(voter) or window[number + 1] != window[number]:
            lead[leader] = max(lead[leader], most)
            most = 0.0
    return best, lead
