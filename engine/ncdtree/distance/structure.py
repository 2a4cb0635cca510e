"""Tell whether distances hold anything to go on. Any matrix has a best tree, and noise has a very repeatable one."""

import math
from collections.abc import Callable

import numpy as np

from ncdtree.arrays import Floats, Ints, bands
from ncdtree.distance.affinity import Nearness, typical_distance
from ncdtree.distance.compressors import Compressor
from ncdtree.distance.landmarks import Sample
from ncdtree.distance.ncd import ncd
from ncdtree.distance.neighbours.lists import NeighbourLists

NO_STRUCTURE = "the distances hold no structure, so the tree and its clusters mean nothing"

_FEWEST, _MOST = 12, 400  # items; fewer show no pattern beyond chance whatever they are, and more are sampled
_BEYOND_CHANCE = 3.0  # standard deviations, of the sum over triangles
_BEYOND_THE_NEAREST = 1.5  # the same, past where the nearest of all pairs lies by chance
_STANDS_OUT, _LEAST_SPREAD = 2.0, 1e-6  # the same
_ITEMS_TRIED = 12
_ORDERED = 1.5  # times their compressed length, from which shuffling items has destroyed something
_LEAST_GAIN, _NOISE_BYTES = 0.02, 32  # of an NCD; and what a compressed length may move by chance


def looks_random(matrix: Floats) -> bool:
    """Tell whether two items near a third are no nearer each other than by chance, and no pair stands out."""
    n = len(matrix)
    if n < _FEWEST:
        return bool(np.ptp(matrix[np.triu_indices(n, 1)]) == 0)
    if _has_triangles(matrix):
        return False
    nearness = Nearness(matrix)
    nearest = max(float(nearness.rows(rows).max()) for rows in bands(matrix))
    return _is_by_chance(nearest / _spread_of_the_rest(matrix), n)


def neighbours_look_random(lists: NeighbourLists, sample: Sample) -> bool:
    """Tell the same of a sparse result, by its landmarks and its nearest pairs."""
    if len(sample.landmarks) == len(lists.item):
        return looks_random(sample.matrix)
    offset, spread = typical_distance(lists, sample)
    nearest = float((offset + offset[lists.item[:, 0]] - lists.distance[:, 0]).max()) / spread
    return not _has_triangles(sample.matrix) and _is_by_chance(
        nearest / _spread_of_the_rest(sample.matrix), len(offset)
    )


def _nearness_in_a_sample(matrix: Floats) -> Floats:
    sample = np.sort(np.random.default_rng(0).permutation(len(matrix))[:_MOST])
    return Nearness(matrix[np.ix_(sample, sample)]).rows(slice(None))


def _spread_of_the_rest(matrix: Floats) -> float:
    """Many close pairs widen the spread, and would hide each other. So measure it without those that stand out."""
    near = _nearness_in_a_sample(matrix)
    pairs = near[np.triu_indices(len(near), 1)]
    return max(float(pairs[pairs < _STANDS_OUT].std()), _LEAST_SPREAD)


def _has_triangles(matrix: Floats) -> bool:
    near = _nearness_in_a_sample(matrix)
    return bool((near @ near * near).sum() > _BEYOND_CHANCE * math.sqrt(6 * math.perm(len(near), 3)))


def _is_by_chance(nearest: float, n: int) -> bool:
    return nearest < math.sqrt(2 * math.log(math.comb(n, 2))) + _BEYOND_THE_NEAREST


def shares_nothing(
    matrix: Floats, item: Callable[[int], bytes], sizes: Ints, compressor: Compressor, stopping: Callable[[], object]
) -> bool:
    """Tell whether near items are no nearer than with their bytes shuffled. Their lengths alone can make a pattern."""
    n = len(matrix)
    rng = np.random.default_rng(0)
    closest = min(_least_pair(matrix, rows) for rows in bands(matrix))[1:]
    spread = np.argsort(sizes, kind="stable")[np.linspace(0, n - 1, min(n, _ITEMS_TRIED)).astype(int)].tolist()
    pairs = [closest, *(_least_pair(matrix, slice(row, row + 1))[1:] for row in spread)]
    for pair in dict.fromkeys(tuple(sorted(pair)) for pair in pairs):
        stopping()  # keeps messages moving; the answer is saved with the matrix, so it cannot be cut short
        x, y = (rng.permutation(np.frombuffer(item(k), np.uint8)).tobytes() for k in pair)
        both, first, second = (np.array(compressor.size(data)) for data in (x + y, x, y))
        if first + second > _ORDERED * sizes[list(pair)].sum() + _NOISE_BYTES:
            return False  # they are no noise, and their NCD is not on the scale of the shuffled ones'
        by_chance = ncd(both, first, second)
        if min(by_chance, 1) - matrix[pair] > _LEAST_GAIN + _NOISE_BYTES / max(1, *sizes[list(pair)]):
            return False
    return True


def _least_pair(matrix: Floats, rows: slice) -> tuple[float, int, int]:
    band = matrix[rows].copy()
    np.fill_diagonal(band[:, rows], np.inf)
    row, column = divmod(int(band.argmin()), len(matrix))
    return float(band[row, column]), rows.start + row, column
