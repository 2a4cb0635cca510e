"""`make bench-support`: whether support can be believed, where the warning of noise appears, and the time it takes."""

import multiprocessing
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise

import numpy as np

from benchmarks.common import data_folder, launch, reference_matrix, run_parts, table
from ncdtree.distance.structure import NO_STRUCTURE, looks_random
from ncdtree.tree.lengths import branch_lengths
from ncdtree.tree.topology import random_tree, spans
from trials.evolved import LEAVES, LENGTH, RATES, Graded, evolved, graded, noise

_SEEDS, _REPLICATES, _FIRM = 20, 40, 0.7
_BINS = (0, 0.3, 0.5, 0.7, 0.9, 1.01)
_COLLECTIONS = ("piano", "composers", "genres", "symphonies", "pianists", "tunes")


def _trial(kind: str, seed: int) -> tuple[Graded, bool]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = graded(*(evolved(RATES[kind], seed) if kind in RATES else noise(seed)), _REPLICATES, seed)
    return found, any(NO_STRUCTURE in str(warning.message) for warning in caught)


def calibration() -> None:
    """Hold support against known trees, and against noise."""
    pooled, summary = {}, []
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as cores:
        for kind in (*RATES, "noise"):
            trials, warned = zip(*cores.map(_trial, [kind] * _SEEDS, range(_SEEDS)), strict=True)
            found = pooled[kind] = Graded(*map(np.concatenate, zip(*trials, strict=True)))
            firm = found.support >= _FIRM
            shares = (found.true.mean(), (firm & found.true).mean())
            right = f"{(firm & found.true).sum()} of {firm.sum()}"
            highest = (f"{values.max():.2f}" for values in found[:2])
            summary.append([kind, *(f"{share:.0%}" for share in shares), right, *highest, sum(warned)])
    headings = ["true splits found", "with 0.7 or more", "true, of those with 0.7", "highest support", "repeatability"]
    title = f"{LEAVES} sequences of {LENGTH:,} letters; {_SEEDS} seeds of {_REPLICATES} replicates"
    table(title, ["sequences", *headings, "seeds warned"], summary)

    def cell(found: Graded, low: float, high: float) -> str:
        true = found.true[(found.support >= low) & (found.support < high)]
        return f"{true.mean():.0%} of {len(true)}" if len(true) else ""

    rows = (
        [f"{low} to {min(high, 1)}", *(cell(pooled[kind], low, high) for kind in RATES)]
        for low, high in pairwise(_BINS)
    )
    table("The share of splits that are true", ["support", *RATES], rows)


def lengths() -> None:
    """Fit trees to their own path lengths."""
    errors = []
    for rng in map(np.random.default_rng, range(_SEEDS)):
        joins, true = random_tree(n := 300, rng), rng.exponential(size=2 * n - 3)
        leaves, first, size = spans(joins)
        place = np.argsort(leaves)[:, None]
        below = (place >= first[1:]) & (place < (first + size)[1:])
        one_way = (below * true) @ ~below.T
        errors.append(np.abs(branch_lengths(one_way + one_way.T, joins) - true).max())
    print(f"\nThe largest error of a length, over {_SEEDS} trees of {n} leaves: {max(errors):.1e}")


def real_collections() -> None:
    """Look for the warning where it should not be."""

    def rows() -> Iterator[list[object]]:
        jobs = [(name, encoding) for name in _COLLECTIONS for encoding in ("piano-roll", "style")]
        for name, encoding in [*jobs, ("mammals", "raw")]:
            source = {"paths": str(data_folder() / name), "encoding": encoding}
            record = launch(source, 2, "search.max_rounds=1").record
            yield [f"{name}, {encoding}", any(NO_STRUCTURE in warning for warning in record.warnings)]
        for file in sorted(data_folder().glob("matrices/*")):
            yield [name := file.name.partition(".")[0], looks_random(reference_matrix(name))]

    table("Real collections", ["input", "warned"], rows())


def speed() -> None:
    """Time 100 replicates of the composers. One rank and two take turns."""
    source, runs = {"paths": str(data_folder() / "composers"), "encoding": "style"}, {1: [], 2: []}
    launch(source, 2, "support.replicates=2")
    for ranks in (1, 2) * 3:
        runs[ranks].append(launch(source, ranks, "support.replicates=100"))
    stage = {ranks: np.median([run.stage("support") for run in done]) for ranks, done in runs.items()}
    rows = (
        [ranks, f"{stage[ranks]:.1f}", f"{stage[1] / stage[ranks]:.2f}", f"{np.median([r.seconds for r in done]):.1f}"]
        for ranks, done in runs.items()
    )
    table("100 replicates of the composers; medians of 3", ["ranks", "the stage, s", "speed-up", "whole, s"], rows)


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (calibration, lengths, real_collections, speed)}, sys.argv[1:])
