"""An item's *sketch*: a few small numbers, whose product with another's tells roughly how near the two are.

A blend of `phrases` is much like an inner product, and every item is measured against the landmarks anyway. So those
measurements are projected on the leading eigenvectors of the landmarks' own matrix (Nyström's method; Williams and
Seeger, 2001). All products here are of whole numbers and exact, so they are the same however they are cut up.
"""

import numpy as np

from ncdtree.arrays import Floats, Ints, bands

DIMENSIONS = 256
ALL_MEASURED_UP_TO = 3_000  # items, against all of which a question measures a new one
HELD_OUT = slice(None, None, 5)  # the landmarks that have no part in a sketch, so that they can test it
_FARTHEST, _STEPS = 6, 16  # deviations that count, since a copy would outweigh all else; steps to one of them
_UNIT, _MOST = 1 << 16, 127  # of the basis; of a sketch's numbers
_LEAST_VALUE = 1e-3  # of the largest eigenvalue


def basis_of(keys: Floats) -> Ints:
    """Return landmarks x DIMENSIONS, given the deviations of the landmarks' own pairs."""
    nearness = _nearness(keys)
    used = np.delete(np.arange(len(keys)), HELD_OUT)
    values, vectors = np.linalg.eigh(nearness[np.ix_(used, used)])
    leading = np.flatnonzero(values > _LEAST_VALUE * abs(values).max())[::-1][:DIMENSIONS]
    basis = np.zeros((len(keys), DIMENSIONS))
    basis[used, : len(leading)] = vectors[:, leading] / np.sqrt(values[leading])
    largest = abs(nearness @ basis).max() or 1.0
    return np.rint(basis * _UNIT * _MOST / largest).astype(np.int32)


def sketches_of(keys: Floats, basis: Ints) -> Ints:
    """Return items x DIMENSIONS, given their deviations from the landmarks."""
    return np.asarray(np.rint(_nearness(keys) @ basis.astype(float) / _UNIT).clip(-_MOST, _MOST), np.int8)


def likeness(some: Ints | Floats, others: Ints | Floats) -> Floats:
    """Return some x others: the products of their sketches."""
    return np.asarray(some.astype(np.float32, copy=False) @ others.astype(np.float32, copy=False).T)


def likeliest(some: Ints, sketches: Ints, count: int) -> Ints:
    """Return some x `count`: the items whose sketches are most like these, the likeliest first, and then the lower."""
    best = np.empty((len(some), 0), np.int64)
    items = np.arange(len(sketches))
    for band in bands(sketches, 1 << 20):
        keys = items[band] - (likeness(some, sketches[band]).astype(np.int64) << 32)
        best = np.hstack([best, keys])
        if best.shape[1] > count:
            best = np.partition(best, count - 1)[:, :count]
    return np.asarray(np.sort(best) & 0xFFFF_FFFF)


def _nearness(keys: Floats) -> Floats:
    return np.asarray(np.rint(-_STEPS * keys.clip(-_FARTHEST, _FARTHEST)), float)
