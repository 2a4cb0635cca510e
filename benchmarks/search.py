"""`make bench-search`: scores and times on 2 ranks. Search time leaves out start-up and the bounds."""

import math
import os
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.common import Launch, clustered_points, data_folder, launch, reference_matrix, run_parts, table
from ncdtree.tree.bounds import Bounds, bounds_of
from ncdtree.tree.score import tree_cost
from trials import peers

# The best S(T) known before this project, cut and not rounded.
BEST_KNOWN = {
    "piano12": 0.9568644,
    "mammals34": 0.9879181,
    "languages60": 0.8756435,
    "languages100": 0.8842691,
    "languages200": 0.8907833,
    "digits100": 0.8522569,
    "digits300": 0.8550381,
}
# What github.com/30k30/mqtc publishes, on two cores of another machine: S(T), and seconds.
PUBLISHED = {"digits1000": (0.8440776, 166), "digits1797": (0.8407863, 467)}
_SEEDS, _MAKETREE_SECONDS = 10, 120


def _reached(done: Launch, score: float) -> float:
    return next((row.seconds for row in done.record.progress.history if row.score >= score), math.inf)


def best_known() -> None:
    """Count the seeds that reach the best known score with default settings, and score the classic methods."""

    def rows() -> Iterator[list[object]]:
        for name, best in BEST_KNOWN.items():
            matrix = reference_matrix(name)
            runs = [launch(matrix, 2, f"search.seed={seed}") for seed in range(_SEEDS)]
            times = np.median([(_reached(run, best), run.record.progress.seconds, run.seconds) for run in runs], axis=0)
            trees = peers.neighbour_joining(matrix), *(peers.agglomerated(matrix, way) for way in ("average", "single"))
            others = (f"{runs[0].record.tree.bounds.score(tree_cost(matrix, tree)):.4f}" for tree in trees)
            hits = sum(run.record.tree.score >= best for run in runs)
            yield [name, best, f"{hits} of {_SEEDS}", f"{times[0]:.3f}", f"{times[1]:.2f}", f"{times[2]:.1f}", *others]

    headings = ["matrix", "best known", "seeds that reach it", "reached, s", "search, s", "process, s"]
    table("Default settings; times are medians", [*headings, "neighbour joining", "UPGMA", "single linkage"], rows())


def against_maketree() -> None:
    """Time the way to the score that maketree, on one core, has after 120 s."""
    names, program = ("languages60", "languages100", "languages200"), os.environ.get("MAKETREE")
    if not program:
        print("\nMAKETREE is not set to the path of a maketree, so that comparison is left out.")
        return
    with ThreadPoolExecutor(min(len(names), os.cpu_count() or 1)) as cores:
        files = (data_folder() / f"matrices/{name}.txt" for name in names)
        theirs = list(cores.map(lambda file: peers.maketree(Path(program), file, _MAKETREE_SECONDS), files))

    def rows() -> Iterator[list[object]]:
        for name, (score, seconds) in zip(names, theirs, strict=True):
            runs = [
                launch(reference_matrix(name), 2, f"search.seed={seed}", "search.max_rounds=5") for seed in range(3)
            ]
            # maketree prints six digits, so its score may have been rounded up.
            ours = np.median([_reached(run, score - 5e-7) for run in runs])
            yield [
                name,
                score,
                f"{seconds:.0f}",
                f"{ours:.3f}",
                f"{_MAKETREE_SECONDS / ours:,.0f}",
                f"{seconds / ours:,.0f}",
            ]

    headings = ["matrix", "maketree after 120 s", "which it had at, s", "ncdtree has it at, s"]
    table("Median of 3 seeds", [*headings, "times sooner than 120 s", "times sooner than maketree had it"], rows())


def large() -> None:
    """Run the two large digit matrices with exact bounds, and 5,000 made-up items."""

    def rows() -> Iterator[list[object]]:
        for name, (score, seconds) in PUBLISHED.items():
            done = launch(reference_matrix(name), 2, "search.bounds=exact", "search.time_limit=60s")
            yield [name, f"{score} at {seconds} s", f"{_reached(done, score):.1f}", *ending(done)]
        done = launch(clustered_points(5_000), 2, "search.max_rounds=2")
        yield ["5,000 clustered points, two rounds", "", "", *ending(done)]

    def ending(done: Launch) -> list[str]:
        tree, progress = done.record.tree, done.record.progress
        error = "" if tree.bounds.exact else f" ± {tree.bounds.standard_error(tree.score):.5f}"
        times = f"{progress.seconds:.0f} ({progress.stop_reason})", f"{done.stage('bounds'):.1f}", f"{done.seconds:.0f}"
        return [f"{tree.score:.8f}{error}", *times, f"{done.peak_mib:.0f}"]

    headings = [
        "matrix",
        "published",
        "passed at, s",
        "final S(T)",
        "search, s",
        "bounds, s",
        "process, s",
        "MiB a rank",
    ]
    table("Large matrices", headings, rows())


def bounds() -> None:
    """Race the exact bounds against a plain compiled loop."""

    def rows() -> Iterator[list[object]]:
        for name in ("digits300", "digits1000"):
            matrix, seconds, results = reference_matrix(name), [], []
            for way in (lambda d: Bounds(*peers.plain_bounds(d)), bounds_of):
                way(matrix[:9, :9].copy())
                started = time.monotonic()
                results.append(way(matrix).span)
                seconds.append(time.monotonic() - started)
            assert math.isclose(*results, rel_tol=1e-9)
            yield [name, *(f"{math.comb(len(matrix), 4) / s:.2g}" for s in seconds), f"{seconds[0] / seconds[1]:.2f}"]

    table("Exact bounds on one core, quartets a second", ["matrix", "plain loop", "ncdtree", "ratio"], rows())


def ranks() -> None:
    """Compare the rate of pricing on 1 and 2 ranks."""

    def rows() -> Iterator[list[object]]:
        for name, rounds in (("languages100", 60), ("digits300", 15), ("digits1000", 4)):
            matrix = reference_matrix(name)
            settings = f"search.max_rounds={rounds}", f"search.patience={rounds}", "search.bounds=estimate"
            one, two = (launch(matrix, count, *settings).trees_a_second for count in (1, 2))
            yield [name, f"{one:.2g}", f"{two:.2g}", f"{two / one:.2f}"]

    table("Trees priced a second", ["matrix", "1 rank", "2 ranks", "ratio"], rows())


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (best_known, against_maketree, large, bounds, ranks)}, sys.argv[1:])
