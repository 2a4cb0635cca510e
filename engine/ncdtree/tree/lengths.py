"""Branch lengths by least squares, from the cuts of a tree's edges alone (Bryant and Waddell, 1998).

At a node, let P be the summed path lengths to the k leaves of one side, and S the sum of all sides' P. The fit gives
each edge its true cut, so cut = (n - k) P + k (S - P). That settles every P, and two nodes' give the edge between them.
"""

import numpy as np

from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.tree.score import cuts, problem_of
from ncdtree.tree.topology import spans, to_edges


def branch_lengths(matrix: Floats, joins: Ints) -> Floats:
    """Return a length for each row of `to_edges`. Inner edges that come out negative are held at 0 in a new fit."""
    n = len(matrix)
    edges = to_edges(joins)
    cut = cuts(problem_of(matrix), joins)[1:]
    below = spans(joins)[2][1:]
    inner = edges.min(axis=1) >= n
    free = np.ones(len(edges), bool)
    while True:
        lengths = np.zeros(len(edges))
        lengths[free] = _fit(n, _merged(edges, free)[edges[free]], below[free], cut[free])
        negative = inner & (lengths < 0)
        if not negative.any():
            return np.maximum(lengths, 0.0)
        free &= ~negative


def _merged(edges: Ints, free: Flags) -> Ints:
    """Return the node that each becomes once the edges that are not free have shrunk to nothing."""
    into = np.arange(len(edges) + 1)
    into[edges[~free, 0]] = edges[~free, 1]
    while not np.array_equal(further := into[into], into):
        into = further
    return into


def _fit(n: int, edges: Ints, below: Ints, cut: Floats) -> Floats:
    """Fit a tree of any degree, given the number of leaves on the side of each edge's first node."""
    node = edges.ravel()
    cut = np.repeat(cut, 2)
    beyond = np.column_stack([n - below, below]).ravel()  # the side that each end of an edge looks at
    # A node has at most one side with half the leaves or more. That one is solved last, as it could divide by 0.
    major = 2 * beyond >= n
    inverse = np.divide(1, n - 2 * beyond, out=np.zeros(len(node)), where=~major)

    def at_node(values: Floats) -> Floats:
        return np.asarray(np.bincount(node, values)[node], float)

    own, scaled = at_node(cut * inverse), at_node(beyond * inverse)
    major_size = at_node(beyond * major)
    excess = n - 2 * major_size
    total = (at_node(cut * major) + excess * own) / (excess * (1 + scaled) + major_size)
    paths = np.where(major, total * (1 + scaled) - own, (cut - beyond * total) * inverse)
    behind = np.where(node < n, 0.0, total - paths)
    from_second = (paths[1::2] - behind[::2]) / below
    from_first = (paths[::2] - behind[1::2]) / (n - below)
    return np.asarray(np.where(2 * below <= n, from_second, from_first))  # by the smaller side, which may be a leaf
