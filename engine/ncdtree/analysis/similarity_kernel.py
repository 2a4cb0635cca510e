"""How alike items are, for the regressions that learn groups and dates. It sees neither groups nor dates.

Two items are alike as far as they are near the same others, and as their traits agree.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Bytes, Flags, Floats, Ints
from ncdtree.distance.affinity import Nearness
from ncdtree.result.distances import with_row

MOST_KNOWN = 3_000  # items that are learnt from, since the time grows with their cube
_LEAST_VARIANCE = 50  # of a trait, in squared 255ths

# Those of all items, or a function that gives those of some.
DistanceSource = Floats | Callable[[Ints], Floats]
TraitSource = Bytes | Callable[[Ints], Bytes | None] | None


class NewPiece(NamedTuple):
    """All that is measured of one."""

    distances: Floats  # to each item of the collection
    as_kept: Floats  # the same, as the collection would have them if it could keep only some
    traits: Bytes | None


class SimilarityKernel:
    """The kernel of the `known` items. With `squared`, only the very nearest others count."""

    def __init__(self, known: Ints, matrix: DistanceSource | None, traits: TraitSource, squared: bool = False) -> None:
        self.known = known
        self._squared = squared
        self._sources = (matrix, traits)
        self.matrix, own = self._of(known)
        self._traits = None if own is None else _Traits(own)

    def _of(self, items: Ints) -> tuple[Floats | None, Bytes | None]:
        matrix = self._sources[0]
        among = matrix(items) if callable(matrix) else None if matrix is None else matrix[np.ix_(items, items)]
        return among, self._traits_of(items)

    def _traits_of(self, items: Ints) -> Bytes | None:
        traits = self._sources[1]
        return traits(items) if callable(traits) else None if traits is None else traits[items]

    def distances(self) -> Floats:
        """Return those among the known items."""
        assert self.matrix is not None
        return self.matrix

    def gram(self, constant: float) -> Floats:
        """Return how alike each two are. The constant lets a regression learn a mean."""
        kernel = np.full((len(self.known),) * 2, constant, float)
        if self.matrix is not None:
            rows = self._rows(self.matrix)
            kernel += rows @ rows.T
        if self._traits:
            kernel += self._traits.features @ self._traits.features.T
        return kernel

    def of_new(self, piece: NewPiece) -> Floats:
        """Return how alike a new piece is to each."""
        rows = self._rows(with_row(self.distances(), piece.as_kept[self.known]))
        alike = (rows[:-1] @ rows[-1]).astype(float)
        if self._traits and piece.traits is not None:
            alike += self._traits.features @ self._traits.features_of(piece.traits[None])[0]
        return np.asarray(alike)

    def of_others(self, others: Ints) -> Floats:
        """Return other x known for more items of the same collection. Only their nearness to the known ones counts."""
        count = len(self.known)
        alike = np.zeros((len(others), count))
        matrix, traits = self._of(np.append(self.known, others)) if len(others) else (None, None)
        if matrix is not None:
            rows = _unit(self._rows(matrix)[:, :count])
            alike += rows[count:] @ rows[:count].T
        if self._traits and traits is not None:
            alike += self._traits.features_of(traits[count:]) @ self._traits.features.T
        return alike

    def apart(self, others: Ints | None = None) -> Floats:
        """Return how far the known items, or some others, lie from each known one: by any traits that they have."""
        if self._traits and others is None:
            return self._traits.apart(self._traits.own)
        traits = self._traits_of(others) if others is not None and len(others) else None
        if self._traits and traits is not None:
            return self._traits.apart(traits)
        if others is None:
            return self.distances()
        matrix = self._of(np.append(self.known, others))[0]
        assert matrix is not None
        return matrix[len(self.known) :, : len(self.known)]

    def apart_from_new(self, piece: NewPiece) -> Floats:
        """Return the same of a new piece."""
        if self._traits and piece.traits is not None:
            return np.asarray(self._traits.apart(piece.traits[None])[0])
        return piece.as_kept[self.known]

    def _rows(self, matrix: Floats) -> Floats:
        """Return each item's nearness to all, as a unit vector. It is as near to itself as to its nearest."""
        rows: Floats = Nearness(matrix).rows(slice(None)).astype(np.float32) if len(matrix) > 2 else np.eye(len(matrix))
        np.fill_diagonal(rows, rows.max(axis=1))
        return _unit(rows * np.abs(rows) if self._squared else rows)


class _Traits:
    def __init__(self, traits: Bytes) -> None:
        self.own = traits
        self._mean = traits.mean(axis=0, dtype=np.float32)
        self.features = self.features_of(traits)

    def features_of(self, traits: Bytes) -> Floats:
        """Return unit vectors in which each trait counts alike, by how it departs from the collection's mean."""
        return _unit(_unit(traits - self._mean).reshape(len(traits), -1))

    def apart(self, traits: Bytes) -> Floats:
        """Return some x known: their distances, with each trait at one spread."""
        some, known = (((each - self._mean) / self._spread).reshape(len(each), -1) for each in (traits, self.own))
        squares = np.add.outer((some**2).sum(axis=1), (known**2).sum(axis=1)) - 2 * some @ known.T
        return np.asarray(np.sqrt(np.maximum(squares, 0)))

    @cached_property
    def _spread(self) -> Floats:
        return np.asarray(np.sqrt(((self.own - self._mean) ** 2).sum(axis=2).mean(axis=0) + _LEAST_VARIANCE)[:, None])


def even_sample(groups: Sequence[str], work: Ints) -> Ints:
    """Return the items that have a group or, if those are too many, as many of each group as fit.

    Each group gives two items first, of different works if it can, since one alone teaches nothing. The largest groups
    come first.
    """
    shuffled = np.random.default_rng(0).permutation(np.flatnonzero(np.array(groups) != "")).tolist()
    place_in_work = _places([(groups[item], work[item]) for item in shuffled])
    items = [shuffled[k] for k in np.argsort(place_in_work, kind="stable")]
    sizes = Counter(groups)
    place_in_group = _places([groups[item] for item in items])
    firsts = [item for item, place in zip(items, place_in_group, strict=True) if place < 2]
    firsts.sort(key=lambda item: (-sizes[groups[item]], groups[item]))
    others = [items[k] for k in np.argsort(place_in_group, kind="stable")[len(firsts) :]]
    return np.sort(np.array((firsts + others)[:MOST_KNOWN], int))


def beside_the_sample(known: Ints, comes_first: Flags) -> Ints:
    """Return the items that are not learnt from, or as many of them as there are known ones at most."""
    order = np.argsort(~comes_first, kind="stable")
    return np.sort(order[~np.isin(order, known)][:MOST_KNOWN])


def _places(keys: Sequence[Hashable]) -> list[int]:
    """Return how often each key has come before."""
    counters: defaultdict[Hashable, Iterator[int]] = defaultdict(count)
    return [next(counters[key]) for key in keys]


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-6))
