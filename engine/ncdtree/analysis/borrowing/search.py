"""The passages of one query that a collection holds.

A passage must have more bits than it takes to say where it begins, in the query and among all the collection's seeds.
So a larger collection asks for more. Once a source has given one, its further passages need only point into it.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.borrowing.code import SAMPLE, Counts, step_bits
from ncdtree.analysis.borrowing.following import matches
from ncdtree.analysis.borrowing.indexing import run_of
from ncdtree.analysis.borrowing.votes import candidates
from ncdtree.analysis.borrowing.widening import LineNotes, Side, TimeMap, widened
from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.formats.notes import DEFAULT_TEMPO, Notes, Piece
from ncdtree.formats.packed_notes import pack, pieces_in
from ncdtree.jit import WarmUp
from ncdtree.result.seed_index import NO_SEED, SeedIndex

MARGIN = 14.0  # bits
_WIDENED_FROM = 20.0  # bits of a match in one line
_MOST_WIDENED = 100  # matches with one source
_OF_A_VERSION, _PLAIN_BITS, _ALONG_FROM = 0.4, 3.0, 30.0  # of the lengths of both pieces; of a step; of a match
_WHOLE = 0.9  # of the notes of both pieces; so much is a copy even if it is all commonplace


class Passage(NamedTuple):
    """What a query shares with one piece of the collection."""

    item: int
    piece: int  # of that item, which may have several
    ours: LineNotes  # of the weightiest line
    theirs: LineNotes
    our_span: tuple[int, int]  # the ticks of the first and the last onset in all parts
    their_span: tuple[int, int]
    semitones: int  # from the query to the source
    bits: float
    copied: Ints  # among all the query's notes


@dataclass(frozen=True)
class Collection:
    """All that a search needs of a result."""

    index: SeedIndex
    notes: Callable[[Ints], Sequence[bytes]]

    def piece(self, item: int, number: int) -> tuple[str, Piece]:
        """Return one piece of an item whole, with the name of its file if the item has several."""
        packed = list(pieces_in(self.notes(np.array([item]))[0]))[number]
        return packed.name, packed.whole()

    def least_bits(self, query: Side) -> float:
        """Return the bits that a passage needs."""
        return math.log2(max(int(self.index.size.sum()), 1)) + _pointing_into(query) + MARGIN


def _pointing_into(side: Side) -> float:
    return math.log2(max(len(np.unique(side.tunes.seed)), 1))


def has_seeds(query: Side) -> bool:
    """Tell whether a piece has a line that is long enough to look up."""
    return bool((query.tunes.seed != NO_SEED).any())


def passages_of(query: Side, collection: Collection, is_open: Flags) -> list[Passage]:
    """Return those that the open items hold, the weightiest first. Each family is cited by its best item."""
    index = collection.index
    tunes = query.tunes
    seeds = np.unique(tunes.seed[tunes.seed != NO_SEED])
    holders = index.holders(seeds, seeds + 1, SAMPLE)
    listed = seeds.searchsorted(tunes.seed)
    bits = step_bits(index, tunes, holders, listed)
    least = collection.least_bits(query)

    items = np.sort(candidates(index, tunes, holders, listed, bits, is_open))
    of_families = dict[int, list[Passage]]()
    for item, notes in zip(items.tolist(), collection.notes(items), strict=True):
        pieces = enumerate(piece.bare() for piece in pieces_in(notes))
        found = [each for number, piece in pieces for each in _with_source(query, bits, least, piece, item, number)]
        family = int(index.family[item])
        of_families[family] = max(of_families.get(family, []), found, key=copied_notes)
    return sorted((each for found in of_families.values() for each in found), key=lambda passage: -passage.bits)


def copied_notes(passages: Sequence[Passage]) -> int:
    """Count the query's notes that some passages hold."""
    return len(np.unique(np.concatenate([passage.copied for passage in passages]))) if passages else 0


def versions_among(query: Side, passages: Sequence[Passage], collection: Collection) -> set[tuple[int, int]]:
    """Return the sources, by item and piece, that run along with the query for much of both their lengths.

    They are the same piece, though their seeds are too different for one family.
    """
    sources = {(passage.item, passage.piece) for passage in passages}
    sides = ((source, Side(collection.piece(*source)[1])) for source in sources)
    return {source for source, side in sides if _runs_along(query, side) and _runs_along(side, query)}


def _runs_along(ours: Side, theirs: Side) -> bool:
    """Commonplaces count here, so every step has the same bits."""
    found = _widened_matches(ours, theirs, np.full(len(ours.tunes.pitch), _PLAIN_BITS), 0, 0, _ALONG_FROM)
    firsts, lasts = np.array(sorted(passage.our_span for passage in found), int).reshape(-1, 2).T
    reached = np.maximum.accumulate(lasts)
    covered = reached - np.maximum(firsts, np.append(firsts[:1], reached[:-1]))
    return bool(covered.sum() >= _OF_A_VERSION * ours.length)


def _with_source(query: Side, bits: Floats, least: float, piece: Piece, item: int, number: int) -> list[Passage]:
    source = Side(piece)
    is_alike_in_size = _WHOLE <= len(source.tunes.pitch) / len(query.tunes.pitch) <= 1 / _WHOLE
    found = list(_widened_matches(query, source, bits, item, number, 0.0 if is_alike_in_size else _WIDENED_FROM))
    if any(passage.bits >= least for passage in found):
        further = _pointing_into(query) + _pointing_into(source) + MARGIN / 2
        return [passage for passage in found if passage.bits >= min(further, least)]
    return [each for each in found if len(each.copied) >= _WHOLE * max(len(side.notes[0]) for side in (query, source))]


def _widened_matches(
    query: Side, source: Side, bits: Floats, item: int, number: int, least: float
) -> Iterator[Passage]:
    """Take the weightiest first, and pass over those whose time is mostly in an earlier one."""
    found = matches(query.tunes, source.tunes, bits, least)
    is_taken = np.zeros(len(bits), bool)
    order = np.argsort(-found.bits, kind="stable")
    for rank, match in enumerate(order[:_MOST_WIDENED].tolist()):
        taken = is_taken[found.ours[found.starts[match] : found.starts[match + 1]]]
        if 2 * np.count_nonzero(taken) > len(taken) or (rank and found.bits[match] < _WIDENED_FROM):
            continue
        ours, theirs = found.pairs(match, query.tunes, source.tunes)
        shifts = np.sort(source.tunes.pitch[theirs] - query.tunes.pitch[ours])
        mapping = TimeMap(query.tunes.time[ours], source.tunes.time[theirs], int(shifts[len(shifts) // 2]))
        first, last, until, more_bits = widened(query, source, ours, mapping, bits)
        is_taken |= (first <= query.tunes.time) & (query.tunes.time <= last)
        time, pitch = query.notes
        inside = slice(time.searchsorted(first), time.searchsorted(until))
        classes = (pitch[inside] + mapping.semitones) % 12
        copied = inside.start + np.flatnonzero(mapping.finds(time[inside], classes, source.classes))
        their_first, their_last = mapping.at(np.array([first, last])).tolist()
        spans = query.ticks_near(first, last), source.ticks_near(their_first, their_last)
        yield Passage(
            item,
            number,
            query.line_with(ours),
            source.line_with(theirs),
            *spans,
            mapping.semitones,
            found.bits[match] + more_bits,
            copied,
        )


def _warm_up() -> None:
    """Look a scale up in an index of itself."""
    ticks = np.arange(8)
    piece = Piece([Notes(ticks, ticks + 1, ticks + 60, ticks + 1, ticks < 0)], 1, None, {0: DEFAULT_TEMPO}, [])
    one = np.zeros(1, np.int64)
    blocks = run_of([pack(piece)], one, 1)
    index = SeedIndex(one, one, one + 1, *Counts.of(one), blocks.first, blocks.take)
    passages_of(Side(piece), Collection(index, lambda _: [pack(piece)]), np.ones(1, bool))


SEARCH_WARM_UP = WarmUp(_warm_up, 8)
