"""The paper's mutations, on a tree held as each node's neighbours."""

import numpy as np

from ncdtree.arrays import Ints, signed
from ncdtree.jit import helper
from ncdtree.tree.topology import walk

LEAF_SWAP, SUBTREE_SWAP, SUBTREE_TRANSFER = range(3)

# A draw that would leave the tree as it is is made again. The smallest trees have no other, hence the limit.
_DRAWS = 64


@helper
def _below(rng: np.random.Generator, count: int) -> int:
    return int(rng.random() * count)


@helper
def _relink(neighbours: Ints, node: int, old: int, new: int) -> None:
    for side in range(3):
        if neighbours[node, side] == old:
            neighbours[node, side] = new
            return


@helper
def _swap(neighbours: Ints, first: int, first_stem: int, second: int, second_stem: int) -> None:
    _relink(neighbours, first, first_stem, second_stem)
    _relink(neighbours, second, second_stem, first_stem)
    _relink(neighbours, first_stem, first, second)
    _relink(neighbours, second_stem, second, first)


@helper
def leaf_swap(neighbours: Ints, rng: np.random.Generator) -> None:
    """Swap two random leaves that are not siblings."""
    n = len(neighbours) // 2 + 1
    while True:
        first, second = _below(rng, n), _below(rng, n)
        if neighbours[first, 0] != neighbours[second, 0]:
            _swap(neighbours, first, signed(neighbours[first, 0]), second, signed(neighbours[second, 0]))
            return


@helper
def subtree_swap(neighbours: Ints, rng: np.random.Generator) -> None:
    """Swap the subtrees that two random internal nodes bear on their sides away from each other."""
    n = len(neighbours) // 2 + 1
    order = np.empty(len(neighbours), np.int32)
    toward = np.empty(len(neighbours), np.int32)
    for _ in range(_DRAWS):
        first, second = n + _below(rng, n - 2), n + _below(rng, n - 2)
        walk(neighbours, first, signed(-1), order, toward)
        first_stem = second
        steps = 1
        while first != second and toward[first_stem] != first:
            first_stem = signed(toward[first_stem])
            steps = steps + 1
        if steps >= 3:
            _swap(neighbours, first, first_stem, second, signed(toward[second]))
            return


@helper
def subtree_transfer(neighbours: Ints, rng: np.random.Generator) -> None:
    """Detach a random subtree, perhaps a leaf, and attach it to a random other edge."""
    n = len(neighbours) // 2 + 1
    order = np.empty(len(neighbours), np.int32)
    toward = np.empty(len(neighbours), np.int32)
    while True:
        joint = n + _below(rng, n - 2)
        count = walk(neighbours, joint, signed(neighbours[joint, _below(rng, 3)]), order, toward)
        if count > 3:  # the joint and its two other neighbours come first: their edge is the present place
            break
    near, far = signed(order[1]), signed(order[2])
    target = signed(order[3 + _below(rng, count - 3)])
    stem = signed(toward[target])
    _relink(neighbours, near, joint, far)
    _relink(neighbours, far, joint, near)
    _relink(neighbours, target, stem, joint)
    _relink(neighbours, stem, target, joint)
    neighbours[joint, 0] = toward[joint]
    neighbours[joint, 1] = target
    neighbours[joint, 2] = stem


@helper
def full_mutation(neighbours: Ints, rng: np.random.Generator, tally: Ints) -> None:
    """Make k simple mutations with probability 2^-k, each of the three kinds with equal odds.

    `tally` counts those of each kind.
    """
    while True:
        kind = _below(rng, 3)
        tally[kind] += 1
        if kind == LEAF_SWAP:
            leaf_swap(neighbours, rng)
        elif kind == SUBTREE_SWAP:
            subtree_swap(neighbours, rng)
        else:
            subtree_transfer(neighbours, rng)
        if rng.random() < 0.5:
            return
