"""Slow, obvious versions of the kernels, written straight from the paper. A tree is a list of edges."""

from collections import defaultdict
from itertools import combinations

import numpy as np


def adjacency(edges):
    near = defaultdict(set)
    for a, b in np.asarray(edges).tolist():
        near[a].add(b)
        near[b].add(a)
    return near


def path(near, start, end):
    trails = [[start]]
    while trails[-1][-1] != end:
        trail = trails.pop()
        trails += [[*trail, node] for node in near[trail[-1]] if node not in trail]
    return set(trails[-1])


def pairings(quartet):
    u, v, w, x = quartet
    return [((u, v), (w, x)), ((u, w), (v, x)), ((u, x), (v, w))]


def cost(matrix, edges, penalty=0.0):
    """Sum d(u,v) + d(w,x) over the quartets uv|wx whose two paths do not cross."""
    n, near = len(matrix), adjacency(edges)
    paths = {pair: path(near, *pair) for pair in combinations(range(n), 2)}
    total = 0.0
    for quartet in combinations(range(n), 4):
        ((first, second),) = [(a, b) for a, b in pairings(quartet) if not paths[a] & paths[b]]
        total += matrix[first] + matrix[second]
    return total + penalty * orphans(edges, n)


def orphans(edges, n):
    return sum(sum(other < n for other in near) == 1 for node, near in adjacency(edges).items() if node >= n)


def bounds(matrix):
    costs = [[matrix[a] + matrix[b] for a, b in pairings(quartet)] for quartet in combinations(range(len(matrix)), 4)]
    return sum(map(min, costs)), sum(map(max, costs))


def side(near, node, away_from):
    """Return the nodes reached from `node` without passing `away_from`."""
    seen, pending = {node}, [node]
    while pending:
        fresh = near[pending.pop()] - seen - {away_from}
        seen |= fresh
        pending += fresh
    return seen


def splits(edges, n):
    """Return each edge as the set of leaves on its side away from leaf 0."""
    near = adjacency(edges)
    sides = [side(near, a, b) for a in list(near) for b in near[a]]
    return frozenset(frozenset(node for node in nodes if node < n) for nodes in sides if 0 not in nodes)


def is_tree(edges, n):
    near = adjacency(edges)
    degrees = [len(near[node]) for node in range(2 * n - 2)]
    return len(edges) == 2 * n - 3 and degrees == [1] * n + [3] * (n - 2) and len(side(near, 0, None)) == 2 * n - 2


def regrafts(edges, joint, top):
    """Yield every tree with the subtree that hangs from `joint` by `top` moved to another edge."""
    near = adjacency(edges)
    moved, (a, b) = side(near, top, joint), near[joint] - {top}
    kept = [edge for edge in np.asarray(edges).tolist() if joint not in edge] + [[joint, top], [a, b]]
    for edge in kept[:-2]:
        if not moved & set(edge):
            yield [other for other in kept if other != edge] + [[edge[0], joint], [joint, edge[1]]]


def all_regrafts(edges, n):
    for joint, tops in adjacency(edges).items():
        for top in tops if joint >= n else ():
            yield from regrafts(edges, joint, top)


def all_trees(n):
    trees = [[(0, 1)]]
    for leaf in range(2, n):
        node = n + leaf - 2
        trees = [
            [*(other for other in tree if other != edge), (edge[0], node), (node, edge[1]), (node, leaf)]
            for tree in trees
            for edge in tree
        ]
    return trees


def phrases(data, length):
    """Return an item's distinct runs of so many bytes, and of one less."""
    return {data[k : k + size] for size in (length - 1, length) for k in range(len(data) - size + 1)}
