"""Neighbour joining (Saitou and Nei, 1987), which leans on near distances where the quartet cost leans on far ones."""

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.jit import vector_kernel
from ncdtree.search.chain import Stopping
from ncdtree.tree.topology import from_edges


def neighbour_joining(matrix: Floats, stopping: Stopping) -> Ints | None:
    """Return the tree of a matrix, which is overwritten, or None after a stop."""
    n = len(matrix)
    nodes = list(range(n))
    totals = matrix.sum(axis=1)
    edges = []
    for new in range(n, 2 * n - 2):
        if stopping():
            return None
        low, high = _join_best(matrix, totals, len(nodes))
        edges += [(nodes[low], new), (nodes[high], new)]
        nodes[high] = nodes[-1]
        nodes[low] = new
        nodes.pop()
    return from_edges(np.array([*edges, nodes]))


@vector_kernel
def _join_best(matrix: Floats, totals: Floats, count: int) -> tuple[int, int]:
    """Join the best two of the first `count` rows into the lower, move the last into the higher, and return the two."""
    best = np.inf
    low = 0
    high = 1
    for row in range(1, count):
        least = np.inf
        for column in range(row):
            least = min(least, (count - 2) * matrix[row, column] - totals[column])
        if least - totals[row] < best:
            best = least - totals[row]
            high = row
    for column in range(1, high):
        if (count - 2) * (matrix[high, column] - matrix[high, low]) < totals[column] - totals[low]:
            low = column
    apart = matrix[low, high]
    total = 0.0
    last = count - 1
    for other in range(count):
        joined = (matrix[low, other] + matrix[high, other] - apart) / 2
        totals[other] += joined - matrix[low, other] - matrix[high, other]
        if other != low and other != high:
            matrix[low, other] = matrix[other, low] = joined
            total += joined
    totals[low] = total
    totals[high] = totals[last]
    for other in range(last):
        matrix[high, other] = matrix[other, high] = 0.0 if other == high else matrix[last, other]
    return low, high
