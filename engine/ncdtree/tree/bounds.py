"""min_cost and max_cost: each quartet's cheapest and dearest pairing, summed or estimated from a sample.

The sums are cut into slices that depend only on n, so ranks can share them, a job can save them, and the
total is the same however they were shared. Saved slices make that cut a part of the result file's format.
"""

import math
from dataclasses import dataclass

import numpy as np

from ncdtree.arrays import Floats, signed
from ncdtree.jit import vector_helper, vector_kernel

EXACT_UP_TO = 1_500  # items, unless the job says otherwise

_QUARTETS_IN_A_SLICE = 1_000_000_000
_BLOCK, _VECTOR = 32, 16
_SAMPLES, _QUARTETS_IN_A_SAMPLE = 64, 500_000
_ROUNDING = 1e-13  # of max_cost


@dataclass(frozen=True)
class Bounds:
    """The scale of S(T)."""

    min_cost: float
    max_cost: float
    covariance: tuple[float, float, float] | None = None  # of estimates: var(min), cov, var(max)

    @property
    def exact(self) -> bool:
        """Whether every quartet was summed."""
        return self.covariance is None

    @property
    def span(self) -> float:
        """The cost that a whole unit of S(T) stands for."""
        return self.max_cost - self.min_cost

    def penalty_cost(self, orphan_penalty: float) -> float:
        """Return an orphan's penalty in units of cost. Where all trees cost the same, it alone decides."""
        return orphan_penalty * (self.span if self.span > _ROUNDING * self.max_cost else max(self.max_cost, 1.0))

    def score(self, cost: float) -> float:
        """Return S(T) = (max_cost - cost) / (max_cost - min_cost), and 1 where the bounds are equal."""
        if min(self.span, cost - self.min_cost) <= _ROUNDING * self.max_cost:
            return 1.0
        return (self.max_cost - cost) / self.span

    def standard_error(self, score: float) -> float:
        """Return the standard error that estimated bounds give a score, to first order."""
        if self.covariance is None or self.span <= _ROUNDING * self.max_cost:
            return 0.0
        low, both, high = self.covariance
        variance = score**2 * low + 2 * score * (1 - score) * both + (1 - score) ** 2 * high
        return math.sqrt(max(0.0, variance)) / self.span


class Slices:
    """The pieces of work that make up the bounds of n items; each gives a (low, high) pair."""

    def __init__(self, n: int, exact: bool) -> None:
        self.exact = exact
        # An exact slice is a run of blocks: a top item j, and some values of the second highest, k.
        blocks = -(-np.arange(n) // _BLOCK) if exact else np.zeros(n, np.int64)
        self._top = np.repeat(np.arange(n), blocks)
        self._first = _BLOCK * (np.arange(blocks.sum()) - np.repeat(blocks.cumsum() - blocks, blocks))
        stop = np.minimum(self._first + _BLOCK, self._top)
        slice_of = np.cumsum((stop**3 - self._first**3) // 6) // _QUARTETS_IN_A_SLICE
        self._starts = np.append(np.unique(slice_of, return_index=True)[1], len(slice_of))

    def __len__(self) -> int:
        return len(self._starts) - 1 if self.exact else _SAMPLES

    def compute(self, matrix: Floats, number: int) -> tuple[float, float]:
        """Return one slice's sums or, of a sample, how far the two bounds lie from a random tree's cost."""
        if not self.exact:
            return _sample(matrix, np.random.default_rng(number))
        blocks = slice(*self._starts[number : number + 2])
        sums = [sum_block(matrix, *block) for block in zip(self._top[blocks], self._first[blocks], strict=True)]
        return math.fsum(low for low, _ in sums), math.fsum(high for _, high in sums)

    def combine(self, matrix: Floats, parts: Floats) -> Bounds:
        """Return the bounds, given every slice's pair."""
        if self.exact:
            return Bounds(math.fsum(parts[:, 0]), math.fsum(parts[:, 1]))
        # The mean of the three pairings is known exactly, which takes most of the variance out of the sample.
        low, high = random_tree_cost(matrix) + parts.mean(axis=0)
        spread = np.cov(parts.T) / len(parts)
        return Bounds(float(low), float(high), (float(spread[0, 0]), float(spread[0, 1]), float(spread[1, 1])))


def random_tree_cost(matrix: Floats) -> float:
    """Return the mean cost of all trees, in which each pairing of a quartet comes up one time in three."""
    return float(matrix.sum()) * math.comb(len(matrix) - 2, 2) / 6


def bounds_of(matrix: Floats, exact: bool = True) -> Bounds:
    """Return a matrix's bounds, on this process alone."""
    slices = Slices(len(matrix), exact)
    return slices.combine(matrix, np.array([slices.compute(matrix, k) for k in range(len(slices))]))


def rough_bounds(matrix: Floats) -> Bounds:
    """Return bounds that are good to about 1%, in no more time than one sample takes."""
    if math.comb(len(matrix), 4) <= _QUARTETS_IN_A_SLICE:
        return bounds_of(matrix)
    low, high = random_tree_cost(matrix) + np.array(_sample(matrix, np.random.default_rng(0)))
    return Bounds(float(low), float(high))


def _sample(matrix: Floats, rng: np.random.Generator) -> tuple[float, float]:
    n = len(matrix)
    u, v, w, x = rng.integers(n, size=(4, _QUARTETS_IN_A_SAMPLE))
    distinct = (u != v) & (u != w) & (u != x) & (v != w) & (v != x) & (w != x)
    cells = matrix.reshape(-1)  # one index is twice as quick as two
    p, q, r = (cells[a * n + b] + cells[c * n + d] for a, b, c, d in ((u, v, w, x), (u, w, v, x), (u, x, v, w)))
    mean = (p + q + r) / 3
    quartets = math.comb(n, 4)
    low, high = (float((pick(pick(p, q), r) - mean)[distinct].mean()) * quartets for pick in (np.minimum, np.maximum))
    return low, high


@vector_helper
def _row_from_top(matrix: Floats, j: int, item: int, rows: Floats, row: int) -> None:
    """Fill a row with G(item, m) = d(item, m) - d(j, item) - d(j, m), for each m below `item`."""
    offset = matrix[j, item]
    for m in range(item):
        rows[row, m] = matrix[item, m] - offset - matrix[j, m]


@vector_kernel
def sum_block(matrix: Floats, j: int, first: int) -> tuple[float, float]:
    """Sum the cheapest and the dearest pairing of each quartet m < i < k < j, for a block of k from `first`.

    Less d(j,m) + d(j,i) + d(j,k), the three pairings cost G(k,i), G(k,m) and G(i,m), so the inner loop adds
    nothing before it compares. It serves four k at once, and runs in whole vectors: `counts` is 0 past i.
    """
    stop = min(first + _BLOCK, j)
    width = -(-stop // _VECTOR) * _VECTOR
    g = np.zeros((_BLOCK + 1, width))
    counts = np.zeros(width)
    for k in range(first, stop):
        _row_from_top(matrix, j, k, g, k - first)
    low = high = 0.0
    for i in range(1, stop - 1):
        _row_from_top(matrix, j, i, g, signed(_BLOCK))
        counts[i - 1] = 1.0
        end = -(-i // _VECTOR) * _VECTOR
        k = max(i + 1 - first, 0)
        last = stop - first
        least = most = 0.0
        while k + 4 <= last:
            a = g[k, i]
            b = g[k + 1, i]
            c = g[k + 2, i]
            d = g[k + 3, i]
            for m in range(end):
                x = g[_BLOCK, m]
                p = g[k, m]
                q = g[k + 1, m]
                r = g[k + 2, m]
                s = g[k + 3, m]
                least += counts[m] * (min(a, x, p) + min(b, x, q) + min(c, x, r) + min(d, x, s))
                most += counts[m] * (max(a, x, p) + max(b, x, q) + max(c, x, r) + max(d, x, s))
            k += 4
        for odd in range(k, last):
            for m in range(end):
                least += counts[m] * min(g[odd, i], g[_BLOCK, m], g[odd, m])
                most += counts[m] * max(g[odd, i], g[_BLOCK, m], g[odd, m])
        low = low + least
        high = high + most
    taken_out = below = 0.0
    for k in range(stop):
        if k >= first:
            taken_out += (k - 1) * (below + 0.5 * k * matrix[j, k])
        below += matrix[j, k]
    return low + taken_out, high + taken_out
