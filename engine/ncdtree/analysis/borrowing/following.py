"""Follow a seed that two pieces share along their lines, in both directions, for as long as the notes agree.

A step may pass over a few notes of either line if it keeps time: a changed note, an ornament, or a note that is split.
Unlike `compare`'s aligner, which tries all pairs of notes, this takes time in proportion to what is found.
"""

from typing import NamedTuple

import numpy as np

from ncdtree.analysis.borrowing.seeds import FIGURE, FIGURES, Tunes, figures_of
from ncdtree.arrays import Floats, Ints
from ncdtree.jit import helper, thread_kernel, tight_helper
from ncdtree.result.seed_index import NO_SEED, STEPS

_REACH = 4  # notes that a step may go forward
_NEAR = 1.25  # times the expected time, up to which a step is in time
_FOLLOWING = 0.2  # of each step's tempo ratio, which the match takes on
_FOR_A_GAP, _FOR_A_NOTE, _CHANGED, _OUT_OF_TIME, _GIVE_UP = 1.5, 0.5, 0.6, 0.5, 5.0  # in notes that agree
_STRAY, _REST, _EXACT = 2, 10, 0.02  # notes at an end; times the usual wait; of its length
_MOST_TRIES = 8  # of the places at which the source has a seed
_GAP_BITS, _UNSURE_BITS = 2.0, 2.5  # that a gap costs; that a step earns at most after one, or in another octave


class Matches(NamedTuple):
    """Chains of pairs of notes. Match k has the pairs from `starts[k]` to before `starts[k + 1]`."""

    starts: Ints
    ours: Ints
    theirs: Ints
    bits: Floats

    def pairs(self, match: int, query: Tunes, source: Tunes) -> tuple[Ints, Ints]:
        """Return one's notes in each piece, less any at its ends that lie beyond a long rest of another length."""
        own = slice(self.starts[match], self.starts[match + 1])
        waits = np.diff(query.time[self.ours[own]])
        ratios = np.diff(source.time[self.theirs[own]]) / waits
        is_rest = waits > _REST * np.sort(waits)[len(waits) // 2]
        is_off = np.abs(ratios / np.sort(ratios)[len(ratios) // 2] - 1) > _EXACT
        after_rests = 1 + np.flatnonzero(is_rest & is_off)
        first = after_rests[after_rests <= _STRAY].max(initial=0)
        stop = after_rests[after_rests > max(len(waits) - _STRAY, first + 1)].min(initial=len(waits) + 1)
        return self.ours[own][first:stop], self.theirs[own][first:stop]


def matches(query: Tunes, source: Tunes, bits: Floats, least: float) -> Matches:
    """Return those that have `least` bits, given the bits of the query's steps."""
    by_seed = np.argsort(source.seed, kind="stable")
    seeds = source.seed[by_seed]
    firsts = seeds.searchsorted(query.seed)
    stops = np.where(query.seed == NO_SEED, firsts, seeds.searchsorted(query.seed, "right"))
    return Matches(*_matches(query, source, by_seed, firsts, stops, bits, figures_of(source), least))


@tight_helper
def _is_in(tunes: Tunes, note: int, beside: int) -> bool:
    return bool(0 <= note < len(tunes.line) and tunes.line[note] == tunes.line[beside])


@tight_helper
def _next_pair(query: Tunes, source: Tunes, i: int, j: int, way: int, ratio: float) -> tuple[int, int, float]:
    """Return the nearest pair that agrees and keeps time, with what the step earns. Without one, the same pair."""
    shift = source.pitch[j] - query.pitch[i]
    for passed in range(2 * _REACH - 1):
        for ours in range(max(1, passed + 2 - _REACH), min(passed + 1, _REACH) + 1):
            p = i + way * ours
            q = j + way * (passed + 2 - ours)
            if _is_in(query, p, i) and _is_in(source, q, j) and (source.pitch[q] - query.pitch[p] - shift) % 12 == 0:
                off = (source.time[q] - source.time[j]) / (query.time[p] - query.time[i]) / ratio
                if 1 / _NEAR < off < _NEAR:
                    is_in_step = p - i == q - j
                    return p, q, 1 - (_CHANGED * (ours - 1) ** 2 if is_in_step else _FOR_A_GAP + _FOR_A_NOTE * passed)
                if not passed and 1 / _NEAR**3 < off < _NEAR**3:
                    return p, q, -_OUT_OF_TIME
    return i, j, 0.0


@tight_helper
def _follow(query: Tunes, source: Tunes, i: int, j: int, way: int, ratio: float, pairs: Ints) -> tuple[int, float]:
    """Note the pairs that follow one way. Return how many of them to keep, and what those earn."""
    count = kept = 0
    earned = most = 0.0
    while earned > most - _GIVE_UP:
        p, q, gain = _next_pair(query, source, i, j, way, ratio)
        if p == i:
            break
        if gain > 0:
            ratio += _FOLLOWING * ((source.time[q] - source.time[j]) / (query.time[p] - query.time[i]) - ratio)
        i = p
        j = q
        pairs[count, 0] = i
        pairs[count, 1] = j
        count += 1
        earned += gain
        if earned > most:
            most = earned
            kept = count
    return kept, most


@helper
def _chain(query: Tunes, source: Tunes, i: int, j: int, back: Ints, forth: Ints) -> tuple[int, int, float]:
    """Follow a seed both ways. Return the pairs before its first, those after it, and what all earn."""
    last = STEPS - 1
    ratio = (source.time[j + last] - source.time[j]) / (query.time[i + last] - query.time[i])
    before, earlier = _follow(query, source, i, j, -1, ratio, back)
    after, later = _follow(query, source, i, j, 1, ratio, forth)
    return before, after, earlier + later


@tight_helper
def _bits_of(
    query: Tunes, source: Tunes, ours: Ints, theirs: Ints, bits: Floats, figures: Ints, heard_in: Ints, match: int
) -> float:
    """A step earns only the first time that the match has its figure. A changed note earns nothing."""
    total = 0.0
    since_gap = FIGURE
    for pair in range(1, len(ours)):
        i = ours[pair]
        j = theirs[pair]
        our_notes = i - ours[pair - 1]
        their_notes = j - theirs[pair - 1]
        since_gap = since_gap + 1 if our_notes == their_notes == 1 else 0
        is_exact = query.pitch[i] - query.pitch[i - 1] == source.pitch[j] - source.pitch[j - 1]
        if heard_in[figures[j]] == match:
            continue
        heard_in[figures[j]] = match
        if since_gap:
            total += bits[i] if is_exact and since_gap >= FIGURE else min(bits[i], _UNSURE_BITS)
        elif not our_notes == their_notes == 2:
            total -= _GAP_BITS
    return total


@thread_kernel
def _matches(
    query: Tunes, source: Tunes, by_seed: Ints, firsts: Ints, stops: Ints, bits: Floats, figures: Ints, least: float
) -> tuple[Ints, Ints, Ints, Floats]:
    """Go through the query's notes. Of the places that have a note's seed, take the best, and go on from its end."""
    back = np.empty((len(bits), 2), np.int64)
    forth = np.empty((len(bits), 2), np.int64)
    ours = np.empty(4 * len(bits), np.int64)  # a match may reach back over earlier ones
    theirs = np.empty(4 * len(bits), np.int64)
    starts = np.zeros(len(bits) + 1, np.int64)
    found = np.empty(len(bits))
    heard_in = np.full(FIGURES, -1)
    count = 0
    note = 0
    while note < len(bits):
        chosen = -1
        most = STEPS - 1.5
        for place in range(firsts[note], min(stops[note], firsts[note] + _MOST_TRIES)):
            earned = _chain(query, source, note, by_seed[place], back, forth)[2]
            if earned > most:
                chosen = by_seed[place]
                most = earned
        if chosen < 0:
            note += 1
            continue
        before, after, _ = _chain(query, source, note, chosen, back, forth)
        first = starts[count]
        stop = first + before + 1 + after
        if stop <= len(ours):
            for pair in range(before):
                ours[first + before - 1 - pair] = back[pair, 0]
                theirs[first + before - 1 - pair] = back[pair, 1]
            ours[first + before] = note
            theirs[first + before] = chosen
            for pair in range(after):
                ours[stop - after + pair] = forth[pair, 0]
                theirs[stop - after + pair] = forth[pair, 1]
            found[count] = _bits_of(query, source, ours[first:stop], theirs[first:stop], bits, figures, heard_in, note)
            if found[count] >= least:
                count += 1
                starts[count] = stop
        note = max(note + 1, forth[after - 1, 0] - STEPS + 2 if after else 0)
    return starts[: count + 1], ours[: starts[count]], theirs[: starts[count]], found[:count]
