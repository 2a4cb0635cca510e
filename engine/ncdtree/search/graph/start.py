"""The first tree: average linkage on the graph, with many clusters joined in each pass."""

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.jit import kernel
from ncdtree.search.chain import Stopping
from ncdtree.tree.graph import Graph
from ncdtree.tree.topology import from_edges

_GOOD_ENOUGH = 0.5  # of each one's best link, for two clusters to be joined
_FEW = 0.1  # of the clusters; a pass that joins fewer also joins those that wait for the same one
_ALONE = -1


def first_tree(graph: Graph, stopping: Stopping) -> Ints | None:
    """Return the tree, or None after a stop. Parts of the graph with no edge between them are joined last."""
    n = graph.items
    node = np.arange(n)
    size = np.ones(n)
    made = n
    joins = []
    while len(node) > 1:
        if stopping():
            return None
        favourite, link = _favourites(graph, size)
        partner = _match(graph, size, link, np.argsort(-link, kind="stable"))
        waiting = np.flatnonzero((partner == _ALONE) & ((favourite != _ALONE) | (link.max() == 0)))
        if len(waiting) > (1 - _FEW) * np.count_nonzero(favourite != _ALONE):  # as round a hub, or with no edges left
            _pair_up(partner, waiting[np.lexsort((size[waiting], -link[waiting], favourite[waiting]))], favourite)
        kept = np.flatnonzero((partner == _ALONE) | (partner > np.arange(len(node))))
        joined = kept[partner[kept] != _ALONE]
        joins.append(np.column_stack([node[joined], node[partner[joined]]]))
        node[joined] = made + np.arange(len(joined))
        made += len(joined)
        size[joined] += size[partner[joined]]
        graph = _contracted(graph, kept, partner)
        node = node[kept]
        size = size[kept]
    *rows, last = np.concatenate(joins)
    parents = np.repeat(np.arange(n, 2 * n - 2), 2)
    return from_edges(np.vstack([np.column_stack([np.ravel(rows), parents]), last]))


@kernel
def _favourites(graph: Graph, size: Floats) -> tuple[Ints, Floats]:
    """Return the cluster to which each has its best link, which is their mean affinity, and that link."""
    favourite = np.full(len(size), _ALONE)
    best = np.zeros(len(size))
    for own in range(len(size)):
        for edge in range(graph.first[own], graph.first[own + 1]):
            link = graph.weight[edge] / (size[own] * size[graph.other[edge]])
            if link > best[own]:
                favourite[own] = graph.other[edge]
                best[own] = link
    return favourite, best


@kernel
def _match(graph: Graph, size: Floats, best: Floats, order: Ints) -> Ints:
    """Give each cluster in turn its best free partner, if their link is good enough for both."""
    partner = np.full(len(size), _ALONE)
    for own in order:
        chosen = _ALONE
        strongest = _GOOD_ENOUGH * best[own]
        for edge in range(graph.first[own], graph.first[own + 1] if partner[own] == _ALONE else 0):
            other = graph.other[edge]
            link = graph.weight[edge] / (size[own] * size[other])
            if link > strongest and partner[other] == _ALONE and link >= _GOOD_ENOUGH * best[other]:
                chosen = other
                strongest = link
        if chosen != _ALONE:
            partner[own] = chosen
            partner[chosen] = own
    return partner


@kernel
def _pair_up(partner: Ints, waiting: Ints, favourite: Ints) -> None:
    for place in range(len(waiting) - 1):
        a = waiting[place]
        b = waiting[place + 1]
        if partner[a] == _ALONE and favourite[a] == favourite[b]:
            partner[a] = b
            partner[b] = a


@kernel
def _contracted(graph: Graph, kept: Ints, partner: Ints) -> Graph:
    """Return the graph of the kept clusters, each with the edges of its partner too."""
    becomes = np.empty(len(partner), np.int32)
    seen_at = np.full(len(kept), -1)
    for new, old in enumerate(kept):
        becomes[old] = becomes[old if partner[old] == _ALONE else partner[old]] = new
    first = np.zeros(len(kept) + 1, np.int64)
    count = 0
    others = np.empty(len(graph.other), np.int32)
    weights = np.empty(len(graph.other), np.float32)
    for new, old in enumerate(kept):
        for member in (old, partner[old]):
            for edge in range(graph.first[member], graph.first[member + 1] if member != _ALONE else 0):
                other = becomes[graph.other[edge]]
                if other == new:
                    continue
                if seen_at[other] < first[new]:
                    seen_at[other] = count
                    others[count] = other
                    weights[count] = 0.0
                    count += 1
                weights[seen_at[other]] += graph.weight[edge]
        first[new + 1] = count
    return Graph(first, others[:count], weights[:count])
