"""The nearest others of each item. Ties go to the lower number, so the order in which pairs come changes nothing."""

from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.jit import kernel, tight_helper

NONE = -1


class NeighbourLists(NamedTuple):
    """Items x K, the nearest first. A row with fewer is filled up with NONE."""

    item: Ints
    distance: Floats  # beside NONE, NaN; or while pairs are offered, how near one must be


class Offers(NamedTuple):
    """Some entries for the lists: `other` is at this distance from `item`."""

    item: Ints
    other: Ints
    distance: Floats


def empty_lists(limits: Floats, count: int) -> NeighbourLists:
    """Return lists that take in nothing beyond each item's limit."""
    return NeighbourLists(np.full((len(limits), count), NONE, np.int32), np.repeat(limits[:, None], count, axis=1))


def finished(lists: NeighbourLists) -> NeighbourLists:
    """Return the lists once all pairs have been offered."""
    return NeighbourLists(lists.item, np.where(lists.item == NONE, np.nan, lists.distance))


def offers_of(lists: NeighbourLists, items: Ints) -> Offers:
    """Return the entries of lists that belong to these items."""
    rows, places = np.nonzero(lists.item != NONE)
    return Offers(items[rows].astype(np.int32), lists.item[rows, places], lists.distance[rows, places])


@tight_helper
def _is_before(distance: float, other: int, lists: NeighbourLists, row: int, place: int) -> bool:
    theirs, their_item = lists.distance[row, place], lists.item[row, place]
    return bool(distance < theirs or (distance == theirs and (their_item == NONE or other < their_item)))


@tight_helper
def _offer(lists: NeighbourLists, row: int, other: int, distance: float) -> None:
    place = lists.item.shape[1] - 1
    if not _is_before(distance, other, lists, row, place):
        return
    while place and _is_before(distance, other, lists, row, place - 1):
        place -= 1
    if place and lists.item[row, place - 1] == other:
        return
    for later in range(lists.item.shape[1] - 1, place, -1):
        lists.item[row, later] = lists.item[row, later - 1]
        lists.distance[row, later] = lists.distance[row, later - 1]
    lists.item[row, place] = other
    lists.distance[row, place] = distance


@kernel
def offer_all(lists: NeighbourLists, offers: Offers) -> None:
    """Take in the entries that are near enough. One that is there already changes nothing."""
    for number in range(len(offers.item)):
        _offer(lists, offers.item[number], offers.other[number], offers.distance[number])


class Side(NamedTuple):
    """The rows of a block of pairs, or its columns."""

    lists: NeighbourLists  # of these items alone
    items: Ints  # the numbers under which they enter the other side's lists


@kernel
def offer_block(rows: Side, columns: Side, ahead: Ints, block: Floats) -> None:
    """Offer each column's pairs with the rows that are `ahead` of it to the lists of both items."""
    limits = np.empty(block.shape[1])
    for x in range(len(limits)):
        limits[x] = rows.lists.distance[x, -1]
    for y in range(len(block)):
        limit = columns.lists.distance[y, -1]
        for x in range(ahead[y]):
            distance = np.float64(block[y, x])
            if distance <= limit:
                _offer(columns.lists, y, rows.items[x], distance)
                limit = columns.lists.distance[y, -1]
            if distance <= limits[x]:
                _offer(rows.lists, x, columns.items[y], distance)
                limits[x] = rows.lists.distance[x, -1]


def side_of(lists: NeighbourLists, items: Ints, part: slice = slice(None)) -> Side:
    """Return some of these items, with their lists in place."""
    return Side(NeighbourLists(lists.item[part], lists.distance[part]), np.ascontiguousarray(items[part], np.int64))
