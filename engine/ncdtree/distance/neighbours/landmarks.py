"""Normalise each view by an item's pairs with a fixed sample of items, the *landmarks*.

The steps are those of `distance/blend.py`, which has every pair to go by. Here an item's mean and spread come from the
landmarks alone, so an item that is measured later gets the very numbers that the job would have given it.

An item's *scales* are views x 4 numbers. They turn the bytes that two items save together into that view's part of
their *deviation*: how far their distance lies above a typical pair's, in standard deviations.
"""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.jit import kernel

LANDMARKS, COSTLY_LANDMARKS = 1_000, 300  # with `phrases` alone, and with any other compressor
SCALES = 4
_PER_SIZE, _MEAN, _GAIN, _REMAINING = range(SCALES)
_LEAST_SPREAD = 0.03  # of a typical item's


class Sample(NamedTuple):
    """What the landmarks tell of the pairs that are not kept."""

    landmarks: Ints
    matrix: Floats  # of all their distances
    mean_distance: Floats  # of each item, to the landmarks


class Reference(NamedTuple):
    """What the landmarks' own pairs came to. Each is views x landmarks."""

    mean: Floats
    spread: Floats
    remaining_mean: Floats
    gain: Floats  # of the view in the blend, the same for all


class Scaling(NamedTuple):
    """All that it takes to measure one more item as a job did. A plain NCD has no reference, and no views of scales."""

    landmarks: Ints
    reference: Reference | None
    scales: Floats  # item x view x SCALES


def choose_landmarks(labels: Sequence[str], count: int) -> Ints:
    """Return the items whose labels have the lowest hashes, so that most stay landmarks as a collection grows."""
    keys = np.frombuffer(b"".join(hashlib.blake2s(label.encode(), digest_size=8).digest() for label in labels), "<u8")
    return np.sort(np.argsort(keys, kind="stable")[:count])


def fit_reference(saved: Ints, sizes: Ints, is_other: Flags, weights: Sequence[float]) -> Reference:
    """Return the reference, given what each pair of landmarks saves in each view, and which pairs differ at all."""
    count = len(is_other)
    total = np.zeros(is_other.shape)
    reference = Reference(*np.zeros((len(Reference._fields), len(saved), count)))
    for view, weight in enumerate(weights):
        apart = -saved[view] * np.outer(*[_per_size(sizes[view])] * 2)
        centred, reference.mean[view] = _centred(apart, is_other)
        spread = _row_means(centred**2, is_other) ** 0.25
        reference.spread[view] = spread = _not_too_small(spread, spread)
        normalised, reference.remaining_mean[view] = _centred(centred / np.outer(spread, spread), is_other)
        if _root_mean_square(centred, is_other) > 1e-9:  # else the view is the same in all items
            reference.gain[view] = weight / (_root_mean_square(normalised, is_other) or np.inf)
        total += reference.gain[view] * normalised
    reference.gain[:] /= _root_mean_square(total, is_other) or np.inf
    return reference


def scales_of(saved: Ints, sizes: Ints, landmark_sizes: Ints, is_other: Flags, reference: Reference) -> Floats:
    """Return items x views x SCALES, given views x items x landmarks of what they save together."""
    scales = np.empty((len(is_other), len(saved), SCALES), np.float32)
    for view, (means, spreads, remaining_means, gain) in enumerate(zip(*reference, strict=True)):
        per_size = _per_size(sizes[view])
        apart = -saved[view] * np.outer(per_size, _per_size(landmark_sizes[view])) - means
        mean = _row_means(apart, is_other)
        centred = apart - mean[:, None]
        spread = _not_too_small(_row_means(centred**2, is_other) ** 0.25, spreads)
        remaining = _row_means(centred / np.outer(spread, spreads) - remaining_means, is_other)
        scales[:, view] = np.column_stack([per_size, mean, gain[0] ** 0.5 / spread, gain[0] * remaining])
    return scales


@kernel
def add_view(deviations: Floats, saved: Ints, of_columns: Floats, of_rows: Floats) -> None:
    """Add one view's part to columns x rows, given SCALES x items of each side. It rounds alike either way round."""
    per_size = of_rows[_PER_SIZE]
    mean = of_rows[_MEAN]
    gain = of_rows[_GAIN]
    remaining = of_rows[_REMAINING]
    for y in range(len(saved)):
        own_per_size, own_mean = of_columns[_PER_SIZE, y], of_columns[_MEAN, y]
        own_gain, own_remaining = of_columns[_GAIN, y], of_columns[_REMAINING, y]
        for x in range(saved.shape[1]):
            nearer = np.float32(saved[y, x]) * (own_per_size * per_size[x]) + (own_mean + mean[x])
            deviations[y, x] -= nearer * (own_gain * gain[x]) + (own_remaining + remaining[x])


def _per_size(sizes: Ints) -> Floats:
    return np.asarray(1 / np.sqrt(np.maximum(sizes, 1)))


def _row_means(values: Floats, is_other: Flags) -> Floats:
    return np.asarray((values * is_other).sum(axis=1) / np.maximum(is_other.sum(axis=1), 1))


def _root_mean_square(values: Floats, is_other: Flags) -> float:
    return float(_row_means(values**2, is_other).mean() ** 0.5)


def _centred(square: Floats, is_other: Flags) -> tuple[Floats, Floats]:
    """Take each item's share of its pairs' mean out of them; return the rest, and the shares."""
    means = _row_means(square, is_other)
    means = means - means.mean() / 2
    return square - np.add.outer(means, means), means


def _not_too_small(spreads: Floats, typical: Floats) -> Floats:
    return np.asarray(np.maximum(spreads, max(_LEAST_SPREAD * float(typical.mean()), 1e-6)))
