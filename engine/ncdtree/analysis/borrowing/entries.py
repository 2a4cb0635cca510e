"""Gather the pairs of places that a job has found, so that a passage which many works hold is one entry."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.linked_sets import linked_sets, links_by
from ncdtree.arrays import Ints
from ncdtree.result.record import Record
from ncdtree.result.works import work_numbers

_MOSTLY = 0.5  # of the longer of two places, which they must have in common to be one


class Place(NamedTuple):
    """Where a passage lies in one work."""

    item: int
    piece: int
    track: int
    first: int  # the ticks of its first and last onset
    last: int
    semitones: int  # from the entry's first place


class Entry(NamedTuple):
    """A passage, with all its places. Its bits and notes are those of its weightiest pair."""

    bits: float
    notes: int
    works: int
    places: list[Place]


def entries_in(record: Record) -> list[Entry] | None:
    """Return a record's entries, once it has them all. What the items of one work share is left out."""
    if not (record.passages and record.passages.is_whole):
        return None
    pairs = record.passages.pairs
    count = len(record.labels)
    items = np.column_stack([pairs["a"]["item"], pairs["b"]["item"]])
    named = links_by(work_numbers(record.works, count).tolist())
    work = linked_sets(count, np.vstack([named, items[pairs["of_versions"] > 0]]))
    return gathered(pairs[work[items[:, 0]] != work[items[:, 1]]], work)


def gathered(pairs: np.ndarray, work: Ints) -> list[Entry]:
    """Return the entries, the weightiest first. Pairs are of one entry if they have a place in common."""
    pairs = pairs[np.lexsort((pairs["a"]["first"], pairs["b"]["item"], pairs["a"]["item"], -pairs["bits"]))]
    places = [side for row in pairs[["a", "b"]].tolist() for side in row]  # pair k has places 2k and 2k + 1
    same = linked_sets(len(places), np.array(list(_overlapping(places)), int).reshape(-1, 2))
    entry = linked_sets(len(places), same.reshape(-1, 2))[same]
    rows = defaultdict[int, list[int]](list)
    for row, number in enumerate(entry[::2].tolist()):
        rows[number].append(row)

    entries = []
    for own in rows.values():
        steps = [(int(same[2 * row]), int(same[2 * row + 1]), int(pairs["semitones"][row])) for row in own]
        found = [Place._make((*places[place], shift)) for place, shift in _transpositions(steps).items()]
        items = list(dict.fromkeys(place.item for place in found))
        found.sort(key=lambda place: (items.index(place.item), place.piece, place.first))
        found = [place._replace(semitones=place.semitones - found[0].semitones) for place in found]
        entries.append(Entry(float(pairs["bits"][own[0]]), int(pairs["notes"][own[0]]), len(set(work[items])), found))
    return entries


def _overlapping(places: Sequence[tuple[int, ...]]) -> Iterator[tuple[int, int]]:
    of_pieces = defaultdict[tuple[int, int], list[tuple[int, int, int]]](list)
    for number, (item, piece, _, first, last) in enumerate(places):
        of_pieces[item, piece].append((number, first, last))
    for spans in of_pieces.values():
        for (a, a_first, a_last), (b, b_first, b_last) in combinations(spans, 2):
            if min(a_last, b_last) - max(a_first, b_first) >= _MOSTLY * max(a_last - a_first, b_last - b_first):
                yield a, b


def _transpositions(steps: Sequence[tuple[int, int, int]]) -> dict[int, int]:
    """Return each place's semitones from the first, given those from one place to another."""
    onward = defaultdict[int, list[tuple[int, int]]](list)
    for a, b, semitones in steps:
        onward[a].append((b, semitones))
        onward[b].append((a, -semitones))
    shifts = {steps[0][0]: 0}
    reached = [steps[0][0]]
    for place in reached:
        for other, semitones in onward[place]:
            if other not in shifts:
                shifts[other] = shifts[place] + semitones
                reached.append(other)
    return shifts
