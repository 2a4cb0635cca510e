"""Whether a table holds distances or similarities, and which half of it does."""

import numpy as np

from ncdtree.arrays import Floats

_ROUNDED_ONE = 1.001
_QUARTETS = 5_000
_FEW_ITEMS = 8  # with fewer, chance alone makes the pattern too often
_CLEARLY, _CLEARLY_IN_FEW = 1.5, 4.0  # times


def are_similarities(values: Floats) -> bool:
    """Tell whether the table says so itself: each item has 1 or 100 with itself, and no pair has more.

    A diagonal is otherwise ignored, so a few of its cells may hold no number.
    """
    diagonal = values.diagonal()
    stated = diagonal[np.isfinite(diagonal)]
    if 2 * len(stated) <= len(diagonal):
        return False
    top = 100.0 if stated[0] > _ROUNDED_ONE else 1.0
    if not (np.abs(stated / top - 1) < _ROUNDED_ONE - 1).all():
        return False
    largest = np.max(values, where=np.isfinite(values), initial=top)
    return bool(np.nanmin(values) < top / _ROUNDED_ONE and largest <= top * _ROUNDED_ONE)


def look_like_similarities(values: Floats, diagonal: Floats) -> bool:
    """Tell by the diagonal or, where that says nothing, by the sums of a quartet's three pairings.

    Among distances one sum stands out below the other two, and among similarities above.
    """
    if values.any() and (diagonal >= values.max(axis=1)).mean() > 0.9:
        return True
    a, b, c, d = quartets = np.random.default_rng(0).integers(len(values), size=(4, _QUARTETS))
    distinct = (np.diff(np.sort(quartets, axis=0), axis=0) > 0).all(axis=0)
    sums = [values[a, b] + values[c, d], values[a, c] + values[b, d], values[a, d] + values[b, c]]
    below, above = np.diff(np.sort(sums, axis=0)[:, distinct], axis=0).sum(axis=1)
    if len(values) < 6 and not 50 < values[a, b][distinct].min() <= values.max() <= 100:  # unless like identities
        return False
    return bool(above > (_CLEARLY if len(values) >= _FEW_ITEMS else _CLEARLY_IN_FEW) * below + 1e-9 * values.max())


def to_distances(values: Floats) -> None:
    """Take similarities from 1, in place. Larger ones are first divided by 100, or beyond that by the largest."""
    largest = float(np.max(values, where=np.isfinite(values), initial=1.0))
    values /= 1.0 if largest <= _ROUNDED_ONE else max(100.0, largest)
    np.subtract(1.0, values, out=values)
    np.maximum(values, 0.0, out=values)


def keep_half(values: Floats, half: str) -> None:
    """Overwrite one half with the other: `lower` or `upper`."""
    side = values if half == "lower" else values.T
    for row in range(1, len(side)):
        side[:row, row] = side[row, :row]
