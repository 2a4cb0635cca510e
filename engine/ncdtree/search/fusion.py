"""Fuse trees: the best tree that can be built from their clusters, never worse than any of them.

Cost is a sum over nodes, so a cluster's best subtree is its best split into two known clusters plus their
best subtrees. ASTRAL uses this recurrence for species trees, and github.com/30k30/mqtc for this problem.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints, Keys, unsigned
from ncdtree.jit import helper, kernel
from ncdtree.tree.score import Problem, Scored, cost_from_cuts, node_cost, sizes
from ncdtree.tree.topology import cluster_keys


class Pool(NamedTuple):
    """Distinct clusters, the leaves first, with a hash table from key to place."""

    key: Keys
    size: Floats
    cut: Floats
    lowest: Ints  # the cluster's lowest leaf
    table: Ints


def fuse(problem: Problem, trees: Sequence[Scored]) -> Scored:
    """Return the best tree made of these trees' clusters. No distance is read."""
    pool = _gather(problem.weight, np.stack([t.joins for t in trees]), np.stack([t.cut for t in trees]))
    parts = _best_parts(problem, pool, np.argsort(pool.size, kind="stable"))
    joins, cut = _assemble(pool, parts, len(problem.weight))
    return Scored(joins, cut, cost_from_cuts(problem, joins, cut))


@helper
def _slot(table: Ints, keys: Keys, key: int) -> int:
    """Return the slot that holds `key`, or the free one where it belongs."""
    mask = unsigned(len(table) - 1)
    slot = key & mask
    while table[slot] >= 0 and keys[table[slot]] != key:
        slot = (slot + unsigned(1)) & mask
    return slot


@kernel
def _gather(weight: Floats, joins: Ints, cuts: Floats) -> Pool:
    n = len(weight)
    nodes = cuts.shape[1]
    room = n + len(joins) * n
    slots = 16
    while slots < 4 * room:
        slots *= 2
    key = np.empty(room, np.uint64)
    size = np.empty(room)
    cut = np.empty(room)
    lowest = np.empty(room, np.int64)
    table = np.full(slots, -1, np.int32)
    count = 0
    for tree in range(len(joins)):
        keys = cluster_keys(joins[tree])
        items = sizes(weight, joins[tree])
        low = np.arange(nodes)
        for node in range(nodes):
            if node >= n:
                low[node] = min(low[joins[tree, node - n, 0]], low[joins[tree, node - n, 1]])
            slot = _slot(table, key, keys[node])
            if table[slot] < 0:
                table[slot] = count
                key[count] = keys[node]
                size[count] = items[node]
                cut[count] = cuts[tree, node]
                lowest[count] = low[node]
                count += 1
    return Pool(key[:count], size[:count], cut[:count], lowest[:count], table)


@kernel
def _best_parts(problem: Problem, pool: Pool, rising: Ints) -> Ints:
    """Return each cluster's best two parts, given the clusters in order of size.

    One part holds the cluster's lowest leaf, so only smaller clusters with the same lowest leaf are tried,
    and the difference of keys names the other part.
    """
    n, count = len(problem.weight), len(pool.key)
    items = problem.weight.sum()
    best = np.zeros(count)
    parts = np.zeros((count, 2), np.int32)
    latest, earlier = np.full(n, -1, np.int32), np.full(count, -1, np.int32)
    for whole in rising:
        a = earlier[whole] = latest[pool.lowest[whole]]
        latest[pool.lowest[whole]] = whole
        if whole >= n:
            best[whole] = np.inf
        while a >= 0:
            b = pool.table[_slot(pool.table, pool.key, pool.key[whole] - pool.key[a])]
            if b >= 0 and pool.size[a] + pool.size[b] == pool.size[whole]:
                rest = items - pool.size[whole]
                cost = best[a] + best[b] + node_cost(
                    pool.size[a], pool.size[b], rest, pool.cut[a], pool.cut[b], pool.cut[whole], problem.penalty
                )  # fmt: skip
                if cost < best[whole]:
                    best[whole] = cost
                    parts[whole, 0] = a
                    parts[whole, 1] = b
            a = earlier[a]
    return parts


@kernel
def _assemble(pool: Pool, parts: Ints, n: int) -> tuple[Ints, Floats]:
    """Return the canonical joins and the cuts of the tree that the best parts make."""
    joins = np.empty((n - 2, 2), np.int32)
    cut = np.empty(2 * n - 2)
    cluster = np.arange(2 * n - 2)  # the first tree's top node, the last to be gathered, holds every leaf
    named = 2 * n - 3
    for node in range(2 * n - 3, -1, -1):
        cut[node] = pool.cut[cluster[node]]
        for side in range(2 if node >= n else 0):
            child = parts[cluster[node], side]
            if child >= n:
                named -= 1
                cluster[named] = child
                child = named
            joins[node - n, side] = child
    return joins, cut
