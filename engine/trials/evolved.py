"""Sequences evolved along a known tree, and noise, by which support is judged."""

from typing import NamedTuple

import numpy as np

import ncdtree
from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.tree.rooted import from_centre
from ncdtree.tree.topology import cluster_keys, from_edges, random_tree

LEAVES, LENGTH = 24, 10_000
RATES = {"easy": 0.005, "hard": 0.03, "saturated": 0.06}  # the mean share of letters that an edge changes
_LETTERS = np.frombuffer(b"ACGT", np.uint8)


class Graded(NamedTuple):
    """The inner edges of a tree that was found."""

    support: Floats
    repeatability: Floats
    true: Flags


def evolved(rate: float, seed: int) -> tuple[list[bytes], Ints]:
    """Return the leaves' sequences and their tree. An edge substitutes letters at 0.5 to 1.5 times the rate."""
    rng = np.random.default_rng(seed)
    tree = from_centre(joins := random_tree(LEAVES, rng))
    letters = {tree.root: rng.integers(4, size=LENGTH)}
    for node in tree.order[1:]:
        changed = rng.random(LENGTH) < rate * rng.uniform(0.5, 1.5)
        letters[node] = (letters[tree.parent[node]] + changed * rng.integers(1, 4, LENGTH)) % 4
    return [_LETTERS[letters[leaf]].tobytes() for leaf in range(LEAVES)], joins


def noise(seed: int) -> tuple[list[bytes], Ints]:
    """Return unrelated sequences, and a tree that has nothing to do with them."""
    rng = np.random.default_rng(seed)
    return [rng.choice(_LETTERS, LENGTH).tobytes() for _ in range(LEAVES)], random_tree(LEAVES, rng)


def graded(sequences: list[bytes], truth: Ints, replicates: int, seed: int) -> Graded:
    """Cluster the sequences with the default compressor, and hold the tree against the truth."""
    tree = ncdtree.build_tree(ncdtree.distance_matrix(sequences, encoding="raw"), seed=seed, replicates=replicates)
    inner = tree.edges.min(axis=1) >= len(sequences)
    true = np.isin(cluster_keys(from_edges(tree.edges))[1:], cluster_keys(truth))
    return Graded(tree.support[inner], tree.repeatability[inner], true[inner])
