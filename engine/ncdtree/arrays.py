"""Names for the array types that pass between modules, and a few ways through them."""

from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bytes = NDArray[np.uint8]
Keys = NDArray[np.uint64]
Flags = NDArray[np.bool_]

# Casts for kernels. numba compiles a helper once for each type that it is called with, and an unsigned index
# spares it the test for a negative one. To a type checker, all of these are plain integers.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)


def bands(matrix: NDArray[Any], cells: int = 1 << 15) -> list[slice]:
    """Cut a matrix into bands of rows, by default so small that work on one stays in the processor's cache."""
    rows = max(1, cells // matrix.shape[1])
    return [slice(first, first + rows) for first in range(0, len(matrix), rows)]


def nearest_of_row(distances: Floats, count: int, without: int | None = None) -> tuple[Ints, Floats]:
    """Return the places of the least distances, the least first, and those. Ties go to the lower item, as in a job."""
    place = min(count, len(distances) - 1)  # one more, for the item that is left out
    near = np.flatnonzero(distances <= np.partition(distances, place)[place])
    near = near[np.argsort(distances[near], kind="stable")]
    near = near[near != without][:count]
    return near, distances[near]


def median(values: Ints) -> float:
    """Return what `np.median` does, which takes several times as long on the notes of a piece."""
    rising = np.sort(values)
    return float(rising[(len(rising) - 1) // 2] + rising[len(rising) // 2]) / 2


def distinct_values(values: Ints) -> Ints:
    """Return what `np.unique` does, likewise."""
    rising = np.sort(values)
    is_new = np.ones(len(rising), bool)
    np.not_equal(rising[1:], rising[:-1], out=is_new[1:])
    return np.asarray(rising[is_new])


def categories(texts: Sequence[str]) -> tuple[dict[str, int], Ints]:
    """Number the distinct texts as they first come. Return those numbers, and that of each text in turn."""
    numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
    return numbers, np.fromiter(map(numbers.__getitem__, texts), np.int32)
