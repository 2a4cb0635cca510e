"""Move subtrees by the regrafting of `search/regraft.py`, priced only on the paths to their neighbours in the graph."""

from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Ints, signed
from ncdtree.jit import kernel, tight_helper
from ncdtree.search.chain import Stopping
from ncdtree.search.descent import freeze, mutable_of
from ncdtree.search.regraft import MutableTree, Pruned, best_place, move_cluster, price_downward
from ncdtree.tree.graph import AN_ITEM, Graph
from ncdtree.tree.score import Scored, sizes
from ncdtree.tree.topology import spans

_SLICE = 20_000_000  # steps between two looks at whether to stop: about a tenth of a second
_NOISE = 1e-4 * AN_ITEM  # for each item of the tree; a move must gain more, which rounding never does
_DEEPEST = 2_000  # nodes from leaf 0; a tree that deep is a comb, in which pricing every leaf would take n² steps


class Marks(NamedTuple):
    """What pricing one subtree has touched."""

    turn: Ints  # of each node: that of the last pricing to touch it, or its negative for the subtree's own leaves
    nodes: Ints  # the internal ones, parents first
    leaves: Ints


def nodes_to_move(joins: Ints, rng: np.random.Generator, is_new: Flags | None = None) -> Ints:
    """Return the nodes whose subtrees a round tries to move, in a random order: those with half the leaves at most.

    An update moves only the subtrees that are at least half new. Moving all would gain little, and upset old clusters.
    """
    size = spans(joins)[2]
    is_tried = (2 * size <= len(joins) + 2) & (True if is_new is None else 2 * sizes(is_new * 1.0, joins) >= size)
    return np.asarray(rng.permutation(1 + np.flatnonzero(is_tried[1:])))


class SubtreeMover:
    """A copy of a tree, whose nodes keep their numbers as subtrees move."""

    def __init__(self, graph: Graph, tree: Scored) -> None:
        n = graph.items
        self._graph = graph
        self._tree = mutable_of(tree.joins, np.ones(n), tree.cut.copy(), 0)
        self._marks = Marks(np.zeros(2 * n - 2, np.int32), np.empty(n, np.uint32), np.empty(n, np.uint32))
        self._turns = 0
        self.priced = 0

    def sweep(self, queue: Ints, stopping: Stopping) -> Flags:
        """Move the subtree below each of these nodes to its best place, and tell which moved."""
        moved = np.zeros(len(queue), bool)
        done = 0
        while done < len(queue) and not stopping():
            count, priced = _sweep(self._graph, self._tree, self._marks, self._turns, queue[done:], moved[done:])
            done += count
            self._turns += count
            self.priced += priced
        return moved

    def best_edge(self, node: int) -> int:
        """Return the node whose edge is the best place for the subtree below this one, and move nothing."""
        self._turns += 1
        return _best_edge(self._graph, self._tree, self._marks, self._turns, node)

    def joins(self) -> Ints:
        """Return the tree as it is now."""
        return freeze(self._tree)


@tight_helper
def _touch_path(tree: MutableTree, marks: Marks, turn: int, node: int, count: int) -> int:
    """List the nodes from this one up to the first that is listed already, the highest first."""
    first = count
    while node != 0 and marks.turn[node] != turn:
        marks.turn[node] = turn
        marks.nodes[count] = node
        node = signed(tree.parent[node])
        count += 1
    for step in range((count - first) // 2):
        low = first + step
        high = count - 1 - step
        marks.nodes[low], marks.nodes[high] = marks.nodes[high], marks.nodes[low]
    return count


@tight_helper
def _touch(graph: Graph, tree: MutableTree, marks: Marks, turn: int, node: int) -> tuple[int, int, int]:
    """Give the subtree's neighbours their `reach`. Return the number of nodes and of leaves touched, and the steps."""
    n = len(graph.first) - 1
    members = 0
    waiting = 1
    nodes = _touch_path(tree, marks, turn, signed(tree.parent[node]), 0)
    if nodes > _DEEPEST:
        return nodes, -1, nodes
    tree.below[0] = node
    while waiting:  # its leaves are listed in `order`, which a sparse search has no other use for
        waiting -= 1
        inner = tree.below[waiting]
        if inner < n:
            tree.order[members] = inner
            marks.turn[inner] = -turn
            members += 1
        else:
            tree.below[waiting], tree.below[waiting + 1] = tree.left[inner], tree.right[inner]
            waiting += 2
    leaves = steps = 0
    for member in tree.order[:members]:
        steps += graph.first[member + 1] - graph.first[member]
        for edge in range(graph.first[member], graph.first[member + 1]):
            other = graph.other[edge]
            if marks.turn[other] == -turn:
                continue
            tree.reach[other] -= graph.weight[edge]
            if marks.turn[other] != turn:
                marks.turn[other] = turn
                marks.leaves[leaves] = other
                leaves = leaves + 1
                nodes = _touch_path(tree, marks, turn, signed(tree.parent[other]), nodes)
    return nodes, leaves, steps + 4 * nodes


@tight_helper
def _price(tree: MutableTree, marks: Marks, node: int, nodes: int) -> tuple[float, int, int]:
    s = Pruned(tree.size[node], tree.cut[node], len(marks.leaves) - tree.size[node], 0.0)
    price_downward(tree, s, marks.nodes, nodes)
    return best_place(tree, s, node)


@tight_helper
def _untouch(tree: MutableTree, marks: Marks, nodes: int, leaves: int) -> None:
    for place in range(nodes):
        tree.reach[marks.nodes[place]] = tree.gain[marks.nodes[place]] = 0.0
    for place in range(leaves):
        tree.reach[marks.leaves[place]] = 0.0


@kernel
def _sweep(graph: Graph, tree: MutableTree, marks: Marks, turns: int, queue: Ints, moved: Flags) -> tuple[int, int]:
    """Take the start of a queue; return how many nodes that was, and the trees priced."""
    done = priced = spent = 0
    while done < len(queue) and spent < _SLICE:
        node = queue[done]
        done += 1
        if tree.parent[node] == 0:
            continue
        nodes, leaves, steps = _touch(graph, tree, marks, turns + done, node)
        if leaves > 0:
            change, target, summit = _price(tree, marks, node, nodes)
            if change < -_NOISE * len(marks.leaves):
                move_cluster(tree, node, target, summit)
                moved[done - 1] = True
            priced += 2 * nodes
        _untouch(tree, marks, nodes, leaves)
        spent += steps
    return done, priced


@kernel
def _best_edge(graph: Graph, tree: MutableTree, marks: Marks, turn: int, node: int) -> int:
    nodes, leaves, _ = _touch(graph, tree, marks, turn, node)
    target = _price(tree, marks, node, nodes)[1]
    _untouch(tree, marks, nodes, leaves)
    return target
