"""Neighbours from distances that a user gives: a whole matrix, or a list of some pairs."""

from collections.abc import Sequence

import numpy as np

from ncdtree.arrays import Floats, Ints, bands
from ncdtree.distance.landmarks import Sample, choose_landmarks
from ncdtree.distance.measure import LANDMARKS
from ncdtree.distance.neighbours.lists import (
    NeighbourLists,
    Offers,
    empty_lists,
    finished,
    offer_all,
    offer_block,
    offers_of,
    side_of,
)
from ncdtree.jit import WarmUp


def nearest_of_pairs(n: int, count: int, first: Ints, second: Ints, distance: Floats) -> NeighbourLists:
    """Return the lists of n items, given distinct pairs."""
    lists = empty_lists(np.full(n, np.inf), min(count, n - 1))
    first, second = first.astype(np.int32), second.astype(np.int32)
    offer_all(lists, Offers(first, second, distance))
    offer_all(lists, Offers(second, first, distance))
    return finished(lists)


def nearest_in_matrix(matrix: Floats, count: int) -> NeighbourLists:
    """Return the lists of a matrix, of the pairs that are known."""
    n = len(matrix)
    items = np.arange(len(matrix))
    lists = empty_lists(np.full(n, np.inf), min(count, n - 1))
    for rows in bands(matrix, 1 << 20):
        offer_block(side_of(lists, items), side_of(lists, items, rows), items[rows], np.ascontiguousarray(matrix[rows]))
    return finished(lists)


def sample_of_matrix(matrix: Floats, labels: Sequence[str]) -> Sample:
    """Return what a sparse job keeps of a matrix besides."""
    landmarks = choose_landmarks(labels, LANDMARKS)
    others = len(landmarks) - np.isin(np.arange(len(matrix)), landmarks)
    return Sample(landmarks, matrix[np.ix_(landmarks, landmarks)], matrix[:, landmarks].sum(axis=1) / others)


def _list_some_pairs() -> None:
    items = np.arange(4)
    lists = empty_lists(np.ones(4), 1)
    offer_block(side_of(lists, items), side_of(lists, items), items, np.ones((4, 4), np.float32))
    offer_all(lists, offers_of(lists, items))


MATRIX_WARM_UP = WarmUp(lambda: nearest_in_matrix(1 - np.eye(4), 1), 1)
LISTS_WARM_UP = WarmUp(_list_some_pairs, 1)
