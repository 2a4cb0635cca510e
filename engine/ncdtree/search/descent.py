"""Descend to a tree that no single regraft improves."""

from collections.abc import Callable

import numpy as np

from ncdtree.arrays import Flags, Floats, Ints, signed
from ncdtree.jit import kernel
from ncdtree.search.regraft import MutableTree, list_below, move_cluster, move_rest, price_cluster, price_rest
from ncdtree.tree.score import Problem, Scored, cuts, scored, sizes
from ncdtree.tree.topology import from_neighbours

# Places priced between two looks at whether to stop: about a tenth of a second.
_SLICE = 50_000_000
# A move must gain this share of the largest term in its price, so that rounding cannot make moves cycle.
_NOISE = 1e-12
_ROWS = 32  # a sweep with no moves needs log2(n) at most


def descend(
    problem: Problem, joins: Ints, rng: np.random.Generator, stopping: Callable[[], bool], enough: float = 0.0
) -> tuple[Scored, int]:
    """Regraft until a sweep gains no more than `enough`, or `stopping()`; return the tree and the trees priced."""
    n = len(problem.weight)
    tree = to_mutable(problem, joins)
    step = max(1, _SLICE // (2 * n))
    priced = 0
    gained = np.inf
    while gained > enough:
        queue = _queue(tree, rng.permutation(n - 1) + 1)
        gained = 0.0
        carried = np.zeros(2 * n - 2, np.bool_)
        for start in range(0, len(queue), step):
            gain, places = sweep(problem, tree, queue[start : start + step], carried)
            priced = priced + places
            gained = gained + gain
            if stopping():
                gained = 0.0
                break
    return scored(problem, freeze(tree)), priced


@kernel
def _queue(tree: MutableTree, leaves: Ints) -> Ints:
    """List the nodes for a sweep: these leaves, which move most, and then each internal node after all below it."""
    n = len(leaves) + 1
    queue = np.empty(2 * n - 3, np.int64)
    for place in range(n - 1):
        queue[place] = leaves[place]
    tree.below[0] = tree.left[0]
    waiting = 1
    for place in range(2 * n - 4, n - 2, -1):
        waiting -= 1
        node = queue[place] = tree.below[waiting]
        left, right = tree.left[node], tree.right[node]
        for child in (left, right) if tree.size[left] > tree.size[right] else (right, left):
            if child >= n:
                tree.below[waiting] = child
                waiting += 1
    return queue


def to_mutable(problem: Problem, joins: Ints) -> MutableTree:
    """Return a tree in the form that regrafting changes."""
    return mutable_of(joins, problem.weight, cuts(problem, joins), _ROWS)


def mutable_of(joins: Ints, weight: Floats, cut: Floats, rows: int) -> MutableTree:
    """Do likewise, given the cuts, with room for so many rows."""
    n = len(joins) + 2
    nodes = 2 * n - 2
    tree = MutableTree(
        np.zeros(nodes, np.uint32),
        np.zeros(nodes, np.uint32),
        np.zeros(nodes, np.uint32),
        np.zeros(nodes, np.uint32),
        np.zeros(nodes, np.uint32),
        sizes(weight, joins),
        cut,
        np.zeros((rows, n)),
        np.full(rows, -1, np.int32),
        np.full(nodes, -1, np.int32),
        np.zeros(nodes),
        np.zeros(nodes),
    )
    tree.left[n:], tree.right[n:] = joins.T
    tree.parent[joins] = np.arange(n, nodes)[:, None]
    tree.left[0] = nodes - 1
    _list_all(tree)
    return tree


@kernel
def _list_all(tree: MutableTree) -> None:
    list_below(tree, len(tree.parent) - 1, tree.order)


def freeze(tree: MutableTree) -> Ints:
    """Return the canonical joins of a mutable tree."""
    nodes = len(tree.parent)
    neighbours = np.full((nodes, 3), -1, np.int32)
    internal = slice(nodes // 2 + 1, None)
    neighbours[:, 0] = tree.parent
    neighbours[0, 0] = tree.left[0]
    neighbours[internal, 1] = tree.left[internal]
    neighbours[internal, 2] = tree.right[internal]
    return from_neighbours(neighbours)


@kernel
def sweep(problem: Problem, tree: MutableTree, queue: Ints, carried: Flags) -> tuple[float, int]:
    """Move both sides of each queued node's edge to their best places; return the gain and the trees priced.

    A node that a move has `carried` elsewhere is out of the queue's order, so it waits for the next sweep.
    """
    n = len(problem.weight)
    items = tree.size[0] + tree.size[tree.left[0]]
    everything = problem.total.sum()
    gain, priced = 0.0, 0
    for node in queue:
        if carried[node]:
            continue
        noise = _NOISE * (everything * tree.size[node] * (items - tree.size[node]) + problem.penalty)
        inside = 0
        if node >= n:
            change, target, inside = price_rest(problem, tree, node)
            priced += 2 * inside - 2
            if change < -noise:
                move_rest(tree, node, target)
                gain -= change
        if tree.parent[node] != 0:
            change, target, summit = price_cluster(problem, tree, node)
            priced += 2 * (n - inside - 3)
            if change < -noise:
                carried[tree.parent[node]] = True
                move_cluster(tree, node, target, summit)
                list_below(tree, signed(tree.left[0]), tree.order)
                gain -= change
    return gain, priced
