"""Prune a subtree, price every place for it in O(1) each, and regraft it at the best one.

The tree hangs from leaf 0, whose `left` is the top node. S is the pruned subtree.
"""

from typing import NamedTuple

from ncdtree.arrays import Floats, Ints, signed, unsigned
from ncdtree.jit import tight_helper, vector_helper
from ncdtree.tree.score import Problem


class MutableTree(NamedTuple):
    """A tree that changes in place. All but `order`, `below`, `rows` and `owner` are indexed by node."""

    left: Ints
    right: Ints
    parent: Ints
    order: Ints  # the internal nodes, parents first
    below: Ints  # scratch: a list of nodes
    size: Floats
    cut: Floats
    rows: Floats  # a few, each D(a node's cluster, each leaf)
    owner: Ints  # the node of each row, or -1
    row: Ints  # the node's row, or -1
    reach: Floats  # D(S, the node's cluster)
    gain: Floats  # the least change of cost in carrying S from the node's edge to any below it; at most 0


class Pruned(NamedTuple):
    """The subtree that is looking for a place."""

    size: float
    cut: float
    others: float  # the number of items outside it
    penalty: float


@vector_helper
def turns(
    s: Pruned, c: float, d: float, cut_c: float, cut_d: float, cut_both: float, to_c: float, to_d: float
) -> tuple[float, float]:
    """Price carrying S across a node, from side B onto side C and onto side D.

    Turning SB|CD into SC|BD changes the cost by b d D(S,C) + s c D(B,D) - c d D(S,B) - s b D(C,D), and the
    number of orphans by 2 ([s=1] - [d=1]) ([b=1] - [c=1]). `to_c` and `to_d` are D(S,C) and D(S,D).
    """
    b = s.others - c - d
    between = 0.5 * (cut_c + cut_d - cut_both)
    shared = c * d * (s.cut - to_c - to_d) + s.size * b * between
    onto_c = b * d * to_c + s.size * c * (cut_d - to_d - between) - shared
    onto_d = b * c * to_d + s.size * d * (cut_c - to_c - between) - shared
    if s.penalty != 0:
        lone_s = int(s.size == 1)
        lone_b = int(b == 1)
        lone_c = int(c == 1)
        lone_d = int(d == 1)
        onto_c += 2 * s.penalty * (lone_s - lone_d) * (lone_b - lone_c)
        onto_d += 2 * s.penalty * (lone_s - lone_c) * (lone_b - lone_d)
    return onto_c, onto_d


@vector_helper
def _best_below(tree: MutableTree, s: Pruned, node: int) -> tuple[float, float]:
    """Return the least change of cost in carrying S from a node's edge into its left, and right, child."""
    c, d = tree.left[node], tree.right[node]
    onto_c, onto_d = turns(
        s, tree.size[c], tree.size[d], tree.cut[c], tree.cut[d], tree.cut[node], tree.reach[c], tree.reach[d]
    )
    return onto_c + tree.gain[c], onto_d + tree.gain[d]


@vector_helper
def price_downward(tree: MutableTree, s: Pruned, nodes: Ints, count: int) -> None:
    """Fill `reach` and `gain` for internal nodes listed parents first, given the leaves' `reach`."""
    for place in range(count - 1, -1, -1):
        node = nodes[unsigned(place)]
        into_left, into_right = _best_below(tree, s, node)
        tree.reach[node] = tree.reach[tree.left[node]] + tree.reach[tree.right[node]]
        tree.gain[node] = min(0.0, min(into_left, into_right))


@tight_helper
def _best_edge(tree: MutableTree, s: Pruned, node: int) -> int:
    """Follow `gain` down to the edge that it comes from."""
    while tree.gain[node] < 0:
        into_left, into_right = _best_below(tree, s, node)
        node = signed(tree.left[node] if into_left <= into_right else tree.right[node])
    return node


@tight_helper
def list_below(tree: MutableTree, top: int, nodes: Ints) -> int:
    """List the internal nodes from `top` down, parents first, and return their number."""
    n = tree.rows.shape[1]
    nodes[0] = top
    count, done = unsigned(1), unsigned(0)
    while done < count:
        left, right = tree.left[nodes[done]], tree.right[nodes[done]]
        done += unsigned(1)
        nodes[count] = left
        count += unsigned(left >= n)
        nodes[count] = right
        count += unsigned(right >= n)
    return signed(count)


@tight_helper
def _drop_row(tree: MutableTree, node: int) -> None:
    if tree.row[node] >= 0:
        tree.owner[tree.row[node]] = -1
        tree.row[node] = -1


@tight_helper
def _row_of(problem: Problem, tree: MutableTree, top: int) -> int:
    """Return an internal node's row. A new one is summed from the highest rows below it, and takes their place.

    So a sweep that takes children first reads the matrix once, and needs few rows at a time.
    """
    n = len(problem.weight)
    if tree.row[top] >= 0:
        return signed(tree.row[top])
    place = 0  # a free row, or else the smallest cluster's
    for other in range(len(tree.owner)):
        if tree.owner[other] < 0:
            place = other
            break
        if tree.size[tree.owner[other]] < tree.size[tree.owner[place]]:
            place = other
    if tree.owner[place] >= 0:
        tree.row[tree.owner[place]] = -1
    row = tree.rows[place]
    for leaf in range(n):
        row[leaf] = 0.0
    tree.below[0] = top
    waiting = 1
    while waiting:
        node = signed(tree.below[waiting - 1])
        if node >= n and tree.row[node] < 0:
            tree.below[waiting - 1], tree.below[waiting] = tree.left[node], tree.right[node]
            waiting += 1
            continue
        part = problem.matrix[node] if node < n else tree.rows[tree.row[node]]
        for leaf in range(n):
            row[leaf] += part[leaf]
        _drop_row(tree, node)
        waiting -= 1
    tree.owner[place] = top
    tree.row[top] = place
    return place


@tight_helper
def _shift_row(tree: MutableTree, node: int, sign: float) -> None:
    """Keep a node's row true, if it has one, as S enters or leaves its cluster."""
    if tree.row[node] >= 0:
        for leaf in range(tree.rows.shape[1]):
            tree.rows[tree.row[node], leaf] += sign * tree.reach[leaf]


@tight_helper
def _sibling(tree: MutableTree, node: int) -> int:
    parent = tree.parent[node]
    return signed(tree.left[parent]) + signed(tree.right[parent]) - node


@tight_helper
def _replace_child(tree: MutableTree, parent: int, old: int, new: int) -> None:
    if tree.left[parent] == old:
        tree.left[parent] = new
    else:
        tree.right[parent] = new
    tree.parent[new] = parent


@tight_helper
def price_cluster(problem: Problem, tree: MutableTree, node: int) -> tuple[float, int, int]:
    """Find the best place for the cluster below `node`.

    Return the change of cost, the node whose edge is that place, and the highest node that the way crosses.
    """
    n = len(problem.weight)
    items = tree.size[0] + tree.size[tree.left[0]]
    s = Pruned(tree.size[node], tree.cut[node], items - tree.size[node], problem.penalty)
    row = problem.matrix[node] if node < n else tree.rows[_row_of(problem, tree, node)]
    for leaf in range(n):
        tree.reach[leaf] = row[leaf]
    price_downward(tree, s, tree.order, n - 2)
    return best_place(tree, s, node)


@tight_helper
def best_place(tree: MutableTree, s: Pruned, node: int) -> tuple[float, int, int]:
    """Finish that pricing. The figures of S's own ancestors count S itself, so the way up is priced apart."""
    items = s.size + s.others
    path = signed(tree.parent[node])
    entry = _sibling(tree, node)
    best = tree.gain[entry]
    summit = path
    inward = True
    climbed = 0.0
    behind = tree.reach[entry]
    while tree.parent[path] != 0:
        above = signed(tree.parent[path])
        aside = _sibling(tree, path)
        to_aside = tree.reach[aside]
        onto_aside, onto_above = turns(
            s,
            tree.size[aside],
            items - tree.size[above],
            tree.cut[aside],
            tree.cut[above],
            tree.cut[path],
            to_aside,
            s.cut - behind - to_aside,
        )
        if climbed + onto_aside + tree.gain[aside] < best:
            best = climbed + onto_aside + tree.gain[aside]
            entry = aside
            summit = above
            inward = True
        climbed += onto_above
        if climbed < best:
            best = climbed
            entry = above
            summit = above
            inward = False
        behind += to_aside
        path = above
    return best, _best_edge(tree, s, entry) if inward else entry, summit


@tight_helper
def move_cluster(tree: MutableTree, node: int, target: int, summit: int) -> None:
    """Make the move that `price_cluster` has just found. Only the nodes on the way change, and not `order`."""
    joint = signed(tree.parent[node])
    sibling = _sibling(tree, node)
    size, cut = tree.size[node], tree.cut[node]
    within = tree.reach[node]  # D(S,S), which the reach of every ancestor includes
    _replace_child(tree, signed(tree.parent[joint]), joint, sibling)

    path = signed(tree.parent[sibling])
    last = signed(tree.parent[summit]) if target == summit else summit
    while summit != joint and path != last:
        tree.reach[path] -= within
        tree.size[path] -= size
        tree.cut[path] += 2 * tree.reach[path] - cut
        _shift_row(tree, path, -1.0)
        path = signed(tree.parent[path])

    _replace_child(tree, signed(tree.parent[target]), target, joint)
    tree.left[joint] = node
    tree.right[joint] = target
    tree.parent[target] = joint
    _drop_row(tree, joint)
    tree.size[joint] = tree.size[target]
    tree.cut[joint] = tree.cut[target]
    tree.reach[joint] = tree.reach[target]
    if summit == joint:
        last = signed(tree.parent[sibling])
    path = joint
    while path != last:
        tree.size[path] += size
        tree.cut[path] += cut - 2 * tree.reach[path]
        _shift_row(tree, path, 1.0)
        path = signed(tree.parent[path])


@tight_helper
def price_rest(problem: Problem, tree: MutableTree, node: int) -> tuple[float, int, int]:
    """Find the best place inside the cluster of an internal node for all the rest of the tree.

    Return the change of cost, the node whose edge is that place, and the number of nodes priced.
    """
    n = len(problem.weight)
    items = tree.size[0] + tree.size[tree.left[0]]
    s = Pruned(items - tree.size[node], tree.cut[node], tree.size[node], problem.penalty)
    row = tree.rows[_row_of(problem, tree, node)]
    count = list_below(tree, node, tree.below)
    for place in range(count):
        for child in (tree.left[tree.below[place]], tree.right[tree.below[place]]):
            if child < n:
                tree.reach[child] = problem.total[child] - row[child]
    price_downward(tree, s, tree.below, count)
    left, right = signed(tree.left[node]), signed(tree.right[node])
    entry = left if tree.gain[left] <= tree.gain[right] else right
    return tree.gain[entry], _best_edge(tree, s, entry), count


@tight_helper
def move_rest(tree: MutableTree, node: int, target: int) -> None:
    """Make the move that `price_rest` has just found: turn the cluster until it hangs by `target`'s edge."""
    depth = 0
    path = target
    while path != node:
        tree.below[depth] = path
        depth += 1
        path = signed(tree.parent[path])
    for step in range(depth - 1, 0, -1):
        crossed = signed(tree.below[step])
        ahead = signed(tree.below[step - 1])
        behind = _sibling(tree, crossed)
        _replace_child(tree, crossed, ahead, behind)
        _replace_child(tree, node, behind, ahead)
        tree.size[crossed] = tree.size[node] - tree.size[ahead]
        tree.cut[crossed] = tree.cut[node] + tree.cut[ahead] - 2 * tree.reach[ahead]
        _drop_row(tree, crossed)
    list_below(tree, signed(tree.left[0]), tree.order)
