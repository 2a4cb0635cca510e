"""The tree as rows: a row for each cluster, or for each item of a cluster that is open."""

from collections.abc import Mapping

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.tree.rooted import Rooted, from_centre, hung_from

WHOLE_UP_TO = 150  # items; the labels of a larger tree cannot all be read at once, so drawings open on its clusters
LARGEST_SHOWN = 40  # clusters

Point = tuple[float, float]


def outline_of(joins: Ints, cluster: Ints) -> Rooted:
    """Hang a tree so that each cluster's leaves follow one another: from its centre, unless that is inside one."""
    tree = from_centre(joins)
    n = len(cluster)
    only = [*cluster.tolist(), *[0] * (n - 2)]  # the cluster that all leaves below a node are in, or 0
    for node in reversed(tree.order):
        below = {only[child] for child in tree.children[node]}
        if len(below) == 1:
            only[node] = below.pop()
    sides = [only[child] for child in tree.children[tree.root]]
    central = sorted(sides)[1]
    if central == 0 or sides.count(central) != 2:
        return tree
    # The centre's cluster is all but one subtree, which is found by leaving its own branches aside.
    node = tree.root
    while len(rest := [child for child in tree.children[node] if only[child] != central]) == 1:
        if only[rest[0]]:  # the only other cluster
            return hung_from(joins, node, lambda child: child == rest[0])
        node = rest[0]
    return hung_from(joins, node)


def branches(tree: Rooted, rows: Mapping[int, float], values: Floats | None) -> list[tuple[list[Point], float | None]]:
    """Return the lines that join some leaves, given the row of each. The root is at x = 0 and the leaves at 1.

    A line to a fork has the greatest value of the edges that it stands for, since each of them parts the same leaves.
    """
    place = {leaf: (0, row) for leaf, row in rows.items()}
    lines = []
    value = dict[int, float | None](dict.fromkeys(rows))
    for node in reversed(tree.order):
        below = [child for child in tree.children[node] if child in place]
        own = None
        if values is not None and node != tree.root:
            own = float(values[tree.edge[node]])
        if len(below) == 1:
            place[node], lower = place[below[0]], value[below[0]]
            value[node] = lower if lower is None or own is None else max(lower, own)
        elif below:
            parts = [place[child] for child in below]
            height = 1 + max(parts)[0]
            row = (parts[0][1] + parts[-1][1]) / 2
            place[node] = (height, row)
            value[node] = own
            lines += [([(height, row), (height, place[child][1]), place[child]], value[child]) for child in below]
    x = 1 - np.linspace(0, 1, place[tree.root][0] + 1) ** 0.7
    return [([(float(x[height]), row) for height, row in line], share) for line, share in lines]
