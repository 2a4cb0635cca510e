"""The *landmarks*: a fixed sample of a collection, against which every item is measured first.

That gives an item its scales in a blend, and its mean distance. From then on a pair's distance depends on no other
item, so pairs can be measured in any order, and a new item at any later time. In a small collection every item is one.
"""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.distance.blend import Reference, fit_reference, scales_of
from ncdtree.distance.measure import PairMeasure, keys_of
from ncdtree.distance.packed_items import PackedItems
from ncdtree.distance.sketches import basis_of, sketches_of
from ncdtree.limits import MIN_ITEMS

NEW = -1  # in place of an item's number in an earlier result, if it had none


class Sample(NamedTuple):
    """What the landmarks tell of the pairs that are not kept."""

    landmarks: Ints
    matrix: Floats  # of all their distances
    mean_distance: Floats  # of each item, to the landmarks


class Scaling(NamedTuple):
    """All that it takes to measure one more item as a job did. A plain NCD has no reference, and no views of scales."""

    landmarks: Ints
    reference: Reference | None
    scales: Floats  # item x view x SCALES
    mean_distance: Floats  # of each item, to the landmarks; NaN until it has been measured against them
    basis: Ints | None = None  # of the sketches, which only a large collection has, or one with candidates
    sketches: Ints | None = None

    def of_items(self, origin: Ints) -> "Scaling":
        """Return the scales of another collection, given each of its items' number in this one."""
        scales = self.scales[origin]
        scales[origin == NEW] = np.nan
        mean_distance = np.where(origin == NEW, np.nan, self.mean_distance[origin])
        sketches = None if self.sketches is None else self.sketches[origin]
        return self._replace(scales=scales, mean_distance=mean_distance, sketches=sketches)

    def enter(self, items: Ints, found: "Normalised") -> None:
        """Fill in some items."""
        self.scales[items] = found.scales
        self.mean_distance[items] = found.mean_distance
        if self.sketches is not None and found.sketches is not None:
            self.sketches[items] = found.sketches


class Normalised(NamedTuple):
    """What came of holding some items against the landmarks."""

    scales: Floats
    mean_distance: Floats
    distances: Floats  # items x landmarks
    sketches: Ints | None


def choose_landmarks(labels: Sequence[str], count: int) -> Ints:
    """Return the items whose labels have the lowest hashes, so that most stay landmarks as a collection grows."""
    keys = np.frombuffer(b"".join(hashlib.blake2s(label.encode(), digest_size=8).digest() for label in labels), "<u8")
    return np.sort(np.argsort(keys, kind="stable")[:count])


class Landmarks(NamedTuple):
    """The landmarks of a measure, with their bytes."""

    items: PackedItems
    sizes: Ints
    reference: Reference | None  # of a blend
    scales: Floats
    basis: Ints | None = None

    @classmethod
    def fitted(cls, how: PairMeasure, items: PackedItems, saved: Ints, with_basis: bool = False) -> "Landmarks":
        """Return the landmarks, given what their pairs save in each view."""
        sizes = how.sizes(items)
        if not how.blends:
            return cls(items, sizes, None, how.no_scales(len(items)))
        is_other = _are_others(items, items)
        reference = fit_reference(saved, sizes, is_other, how.weights)
        scales = scales_of(saved, sizes, sizes, is_other, reference)
        basis = basis_of(keys_of(how, saved, (items, items), (scales, scales))) if with_basis else None
        return cls(items, sizes, reference, scales, basis)

    @classmethod
    def of(cls, how: PairMeasure, scaling: Scaling, items: PackedItems) -> "Landmarks":
        """Return the landmarks that a job has fitted, given their bytes."""
        return cls(items, how.sizes(items), scaling.reference, scaling.scales[scaling.landmarks], scaling.basis)

    def normalise(self, how: PairMeasure, items: PackedItems, saved: Ints) -> Normalised:
        """Hold some items against the landmarks, given views x items x landmarks of what they save."""
        is_other = _are_others(items, self.items)
        scales = how.no_scales(len(items))
        if self.reference:
            scales = scales_of(saved, how.sizes(items), self.sizes, is_other, self.reference)
        keys = keys_of(how, saved, (items, self.items), (scales, self.scales))
        distances = how.distances(keys)
        sketches = None if self.basis is None else sketches_of(keys, self.basis)
        is_other |= ~is_other.any(axis=1, keepdims=True)
        return Normalised(scales, (distances * is_other).sum(axis=1) / is_other.sum(axis=1), distances, sketches)


def _are_others(items: PackedItems, landmarks: PackedItems) -> Flags:
    """Tell items x landmarks apart by their bytes. An item's pair with itself says nothing of its usual distance.

    But among fewer than four different pieces, the pairs of copies are all that there is to go by.
    """
    digests = [
        np.array([hashlib.sha256(side.whole(k).data).digest() for k in range(len(side))]).view("<u8")[::4]
        for side in (items, landmarks)
    ]
    return np.asarray(np.not_equal.outer(*digests) | (len(np.unique(digests[1])) < MIN_ITEMS))
