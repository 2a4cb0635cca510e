"""The trees and the clusters of `make bench-quality`, beside other methods' on the same matrices."""

import functools
import multiprocessing
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy.cluster.hierarchy import cut_tree, linkage
from scipy.spatial.distance import squareform
from sklearn.cluster import HDBSCAN

import ncdtree
from benchmarks.common import data_folder, launch, reference_matrix, table
from ncdtree.analysis.agreement import adjusted_rand, agreement, nearest_leaves
from ncdtree.analysis.clusters import level_with, levels_of
from ncdtree.analysis.findings import FOR_CLUSTERS
from ncdtree.arrays import Floats, Ints
from ncdtree.result.dense import DenseDistances
from ncdtree.tree.topology import from_edges
from trials.peers import agglomerated, neighbour_joining

_SUBSETS, _SHARE = 6, 0.85
_FOCI = ("overall", "neighbours")
_HDBSCAN_SIZES = (2, 3, 5, 10)


def _labelled(name: str) -> tuple[Floats, list[str]]:
    if name.startswith("digits"):
        lines = (data_folder() / f"matrices/{name}.pixels.csv").read_text().splitlines()
        return reference_matrix(name), [line.partition("-")[0] for line in lines]
    record = launch({"paths": str(data_folder() / name), "encoding": "style"}, 2, "search.max_rounds=1").record
    return record.matrix, record.groups


def _hdbscan(matrix: Floats, size: int) -> Ints:
    """Return its clusters, with each point that it calls noise as one more."""
    found = HDBSCAN(min_cluster_size=size, metric="precomputed", copy=True).fit_predict(matrix)
    return np.where(found < 0, -1 - np.arange(len(found)), found)


def _scores(matrix: Floats, groups: list[str], trees: dict[str, Ints]) -> dict[tuple[str, str], float]:
    """Return each method's agreement, its adjusted Rand index and its number of clusters, where it has them."""
    true_count = len(set(groups))
    graph = DenseDistances(matrix).graph(FOR_CLUSTERS)
    clusterings = {}
    for focus, joins in trees.items():
        levels, main = levels_of(graph, joins)
        clusterings[focus] = levels[main].cluster
    clusterings |= {
        "neighbours, told the number": level_with(graph, trees["neighbours"], true_count).cluster,
        "average linkage, told the number": cut_tree(linkage(squareform(matrix), "average"), true_count).ravel(),
        "HDBSCAN, at its best size": max(
            (_hdbscan(matrix, size) for size in _HDBSCAN_SIZES), key=lambda found: adjusted_rand(found, groups)
        ),
    }
    trees = trees | {
        "neighbour joining": neighbour_joining(matrix),
        "average linkage, told the number": agglomerated(matrix, "average"),
    }
    grades = {(name, "agreement"): agreement(nearest_leaves(joins), groups) for name, joins in trees.items()}
    for name, found in clusterings.items():
        grades[name, "rand"], grades[name, "clusters"] = adjusted_rand(found, groups), len(set(found.tolist()))
    return grades


def _on_subset(matrix: Floats, groups: list[str], seed: int) -> dict[tuple[str, str], float]:
    kept = np.sort(np.random.default_rng(seed).choice(len(groups), int(_SHARE * len(groups)), replace=False))
    part, limits = matrix[np.ix_(kept, kept)], {"overall": 2, "neighbours": None}
    trees = {f: from_edges(ncdtree.build_tree(part, focus=f, seed=seed, max_rounds=limits[f]).edges) for f in _FOCI}
    return _scores(part, [groups[item] for item in kept], trees)


def compare(name: str) -> None:
    """Print one collection's table. Whole ones get the default job; on subsets, `overall` stops after two rounds."""
    matrix, groups = _labelled(name)
    jobs = {focus: launch(matrix, 2, f"search.focus={focus}") for focus in _FOCI}
    whole, parts = _scores(matrix, groups, {f: job.record.tree.joins for f, job in jobs.items()}), defaultdict(list)
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as cores:  # OpenMP hangs after a fork
        for grades in cores.map(functools.partial(_on_subset, matrix, groups), range(_SUBSETS)):
            for key, value in grades.items():
                parts[key].append(value)

    def cells(key: tuple[str, str]) -> list[str]:
        return (
            [f"{whole[key]:.3f}", f"{np.mean(parts[key]):.3f} ± {np.std(parts[key]):.3f}"] if key in whole else ["", ""]
        )

    rows = (
        [
            method,
            *cells((method, "agreement")),
            *cells((method, "rand")),
            whole.get((method, "clusters"), ""),
        ]
        for method in dict.fromkeys(method for method, _ in whole)
    )
    title = f"{name}: {len(groups):,} items in {len(set(groups))} groups; {_SUBSETS} subsets of {_SHARE:.0%}"
    table(title, ["method", "agreement", "on subsets", "adjusted Rand", "on subsets", "clusters"], rows)
