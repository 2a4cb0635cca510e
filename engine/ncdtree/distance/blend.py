"""One distance from several views: each is normalised by an item's pairs with the landmarks, and added up.

What two items save together is divided by the geometric mean of their sizes, so that a short piece can be near a long
one. Then each item's pairs get one mean and a more even spread. An item's *scales* are views x 4 numbers that do both.
They turn what two items save into that view's part of their *deviation*: how far their distance lies above a typical
pair's, in standard deviations.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.jit import kernel

SCALES = 4
_PER_SIZE, _MEAN, _GAIN, _REMAINING = range(SCALES)
_LEAST_SPREAD = 0.03  # of a typical item's
# The last step is a logistic curve, on deviations. The quartet cost heeds large distances most, and this curve, steep
# among near pairs and flat among far ones, makes it heed neighbours.
_SLOPE, _MIDPOINT = 0.4, -6.0


class Reference(NamedTuple):
    """What the landmarks' own pairs came to. Each is views x landmarks."""

    mean: Floats
    spread: Floats
    remaining_mean: Floats
    gain: Floats  # of the view in the blend, the same for all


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


def mute(scales: Floats, is_muted: Flags) -> None:
    """Change items x views x SCALES, so that some items' views make them no nearer to one item than to another."""
    scales[is_muted, _GAIN] = scales[is_muted, _REMAINING] = 0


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


def logistic(deviations: Floats) -> Floats:
    """Return the distances that standard deviations from a typical pair stand for."""
    return np.asarray(0.5 + 0.5 * np.tanh(_SLOPE / 2 * (deviations - _MIDPOINT)))


def deviations_up_to(distances: Floats) -> Floats:
    """Return deviations just beyond those that these distances stand for, whatever the rounding."""
    return np.asarray(_MIDPOINT + 2 / _SLOPE * np.arctanh(np.clip(2 * distances - 1, -1 + 1e-9, 1 - 1e-15)) + 1e-3)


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
