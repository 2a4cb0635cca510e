"""Descend to a tree that no single regraft improves."""

from collections.abc import Callable

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.jit import kernel
from ncdtree.search.regraft import Live, list_below, move_cluster, move_rest, price_cluster, price_rest
from ncdtree.tree.score import Problem, Scored, cuts, scored, sizes
from ncdtree.tree.topology import from_neighbours

# Places priced between two looks at whether to stop: about a tenth of a second.
_SLICE = 50_000_000
# A move must gain this share of the largest term in its price, so that rounding cannot make moves cycle.
_NOISE = 1e-12


def descend(
    problem: Problem, joins: Ints, rows: Floats, rng: np.random.Generator, stopping: Callable[[], bool]
) -> tuple[Scored, int]:
    """Regraft until nothing improves or `stopping()`; return the tree and the number of trees priced.

    `rows` is scratch for at least n(n-2) numbers.
    """
    n = len(problem.weight)
    tree = enliven(problem, joins, rows[: n * (n - 2)].reshape(n - 2, n))
    step = max(1, _SLICE // (2 * n))
    priced, moved = 0, True
    while moved:
        # Small subtrees first: they move most, and the rows of large ones are then summed only once.
        queue = np.argsort(tree.size[1:] + rng.random(2 * n - 3)) + 1
        moved = False
        for start in range(0, len(queue), step):
            moves, places = sweep(problem, tree, queue[start : start + step])
            priced += places
            moved |= moves > 0
            if stopping():
                moved = False
                break
    return scored(problem, freeze(tree)), priced


@kernel
def enliven(problem: Problem, joins: Ints, rows: Floats) -> Live:
    """Return a tree in the form that regrafting changes."""
    n = len(joins) + 2
    nodes = 2 * n - 2
    tree = Live(
        np.zeros(nodes, np.uint32),
        np.zeros(nodes, np.uint32),
        np.zeros(nodes, np.uint32),
        np.zeros(nodes, np.uint32),
        np.zeros(nodes, np.uint32),
        sizes(problem.weight, joins),
        cuts(problem, joins),
        rows,
        np.zeros(nodes, np.bool_),
        np.zeros(nodes),
        np.zeros(nodes),
    )
    for row in range(n - 2):
        tree.left[n + row], tree.right[n + row] = joins[row, 0], joins[row, 1]
        tree.parent[joins[row, 0]] = tree.parent[joins[row, 1]] = n + row
        tree.stale[n + row] = True
    tree.left[0] = nodes - 1
    list_below(tree, nodes - 1, tree.order)
    return tree


@kernel
def freeze(tree: Live) -> Ints:
    """Return the canonical joins of a live tree."""
    nodes = len(tree.parent)
    neighbours = np.full((nodes, 3), -1, np.int32)
    for node in range(nodes):
        neighbours[node, 0] = tree.parent[node] if node else tree.left[0]
        if node > nodes // 2:
            neighbours[node, 1], neighbours[node, 2] = tree.left[node], tree.right[node]
    return from_neighbours(neighbours)


@kernel
def sweep(problem: Problem, tree: Live, queue: Ints) -> tuple[int, int]:
    """Move both sides of each queued node's edge to their best places; count moves made and trees priced."""
    n = len(problem.weight)
    items = tree.size[0] + tree.size[tree.left[0]]
    everything = problem.total.sum()
    moves, priced = 0, 0
    for node in queue:
        noise = _NOISE * (everything * tree.size[node] * (items - tree.size[node]) + problem.penalty)
        inside = 0
        if node >= n:
            change, target, inside = price_rest(problem, tree, node)
            priced += 2 * inside - 2
            if change < -noise:
                move_rest(tree, node, target)
                moves += 1
        if tree.parent[node] != 0:
            change, target, summit = price_cluster(problem, tree, node)
            priced += 2 * (n - inside - 3)
            if change < -noise:
                move_cluster(tree, node, target, summit)
                moves += 1
    return moves, priced
