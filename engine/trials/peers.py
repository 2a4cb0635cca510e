"""Other ways to the same numbers, for ncdtree's to stand beside."""

import bz2
import re
import subprocess
import tempfile
import threading
import time
from itertools import combinations
from pathlib import Path

import numba
import numpy as np
import skbio
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from ncdtree.arrays import Floats, Ints
from ncdtree.tree.newick import from_newick
from ncdtree.tree.topology import from_edges


def neighbour_joining(matrix: Floats) -> Ints:
    """Return scikit-bio's tree."""
    labels = [f"x{k}" for k in range(len(matrix))]
    return from_newick(str(skbio.tree.nj(skbio.DistanceMatrix(matrix, labels))), labels, "neighbour joining")


def agglomerated(matrix: Floats, method: str) -> Ints:
    """Return scipy's tree without its root: `average` is UPGMA, and `single` follows the minimum spanning tree."""
    *merges, last = linkage(squareform(matrix), method)[:, :2].astype(int).tolist()
    return from_edges(np.array([*((part, len(matrix) + k) for k, pair in enumerate(merges) for part in pair), last]))


def maketree(program: Path, matrix: Path, seconds: float) -> tuple[float, float]:
    """Run CompLearn's maketree for so long, or until it ends; return its best S(T) and when it reached that."""
    command, best, started = ["stdbuf", "-oL", program.resolve(), matrix], (0.0, 0.0), time.monotonic()
    with (
        tempfile.TemporaryDirectory() as scratch,
        subprocess.Popen(command, cwd=scratch, stdout=subprocess.PIPE, text=True) as process,
    ):
        timer = threading.Timer(seconds, process.kill)
        timer.start()
        for line in process.stdout:
            if (score := re.match(r"([\d.]+)\s+\(lmsd", line)) and float(score[1]) > best[0]:
                best = float(score[1]), time.monotonic() - started
        timer.cancel()
    return best


@numba.njit(fastmath=True)
def plain_bounds(d: Floats) -> tuple[float, float]:
    """Sum the bounds in four nested loops, of which the compiler vectorises the innermost."""
    low = high = 0.0
    for i in range(len(d)):
        for j in range(i + 1, len(d)):
            for k in range(j + 1, len(d)):
                ij, ik, jk = d[i, j], d[i, k], d[j, k]
                from_i, from_j, from_k = d[i, k + 1 :], d[j, k + 1 :], d[k, k + 1 :]
                for m in range(len(from_i)):
                    p, q, r = ij + from_k[m], ik + from_j[m], jk + from_i[m]
                    low += min(p, min(q, r))
                    high += max(p, max(q, r))
    return low, high


def ncd_matrix(items, size=lambda data: len(bz2.compress(data))):
    matrix, alone = np.zeros((len(items), len(items))), [size(item) for item in items]
    for i, j in combinations(range(len(items)), 2):
        both = size(min(items[i], items[j]) + max(items[i], items[j]))
        matrix[i, j] = matrix[j, i] = max(0, both - min(alone[i], alone[j])) / max(alone[i], alone[j])
    return matrix
