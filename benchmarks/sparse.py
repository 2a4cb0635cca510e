"""`make bench-sparse`: sparse jobs on 2 ranks. $NCDTREE_LAKH and $NCDTREE_SONGS name the larger collections."""

import contextlib
import math
import os
import re
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from shutil import which

import numpy as np
import yaml
from playwright.sync_api import sync_playwright

from benchmarks.common import RELEASE, Launch, data_folder, launch, released, run_parts, table
from benchmarks.made_up import write_graph
from benchmarks.songs import drawn, listed_songs, midi_files, named_folder, song_job
from ncdtree.analysis.agreement import adjusted_rand, agreement, nearest_leaves
from ncdtree.distance.affinity import sharpened
from ncdtree.distance.neighbours.given import nearest_in_matrix
from ncdtree.tree.graph import focus_score, scored_on
from ncdtree.tree.score import tree_cost

SPARSE = "distance.neighbours=30"
_STAGES = ("reading", "normalising", "neighbours", "works", "traits", "index", "search", "page")
_HEADINGS = [
    "job",
    "items",
    *_STAGES,
    "whole, s",
    "GiB",
    "µs a pair and core",
    "clusters by level",
    "largest",
    "silence, s",
]


def _warm_up() -> None:
    """Have the kernels compiled, off the clock."""
    launch({"paths": str(data_folder() / "genres"), "encoding": "style"}, 2, SPARSE)


def _row(name: str, done: Launch, ranks: int = 2) -> list[object]:
    n, found = len(done.record.labels), done.record.findings
    clock = np.array(re.findall(r"^\[(\d+):(\d+):(\d+)\]", done.log, re.MULTILINE), int) @ (3_600, 60, 1)
    times = (f"{seconds:.0f}" for seconds in (*map(done.stage, _STAGES), done.seconds))
    a_pair = f"{1e6 * ranks * done.stage('neighbours') / math.comb(n, 2):.2f}" if done.record.files else ""
    levels = ", ".join(f"{level.cluster.max():,}" for level in found.levels)
    largest = f"{np.bincount(found.cluster).max():,}"
    return [name, f"{n:,}", *times, f"{done.all_ranks_mib / 1024:.2f}", a_pair, levels, largest, np.diff(clock).max()]


def _one_job(name: str, files: Sequence[Path], output: str | None = None) -> None:
    _warm_up()
    with tempfile.TemporaryDirectory() as folder:
        result = Path(output or f"{folder}/r.h5")
        table(
            "Seconds by stage", _HEADINGS, [_row(name, launch(song_job(folder, files), 2, SPARSE, f"output={result}"))]
        )
        print(f"\nThe result takes {result.stat().st_size / 1e6:,.0f} MB.")
        if (page := result.with_suffix(".html")).exists():
            print(f"The page takes {page.stat().st_size / 1e6:.1f} MB, and opens in {_seconds_to_open(page):.1f} s.")


def _seconds_to_open(page: Path) -> float:
    with (
        sync_playwright() as driver,
        contextlib.closing(driver.chromium.launch(executable_path=which("chromium"))) as browser,
    ):
        tab, started = browser.new_page(), time.monotonic()
        tab.goto(page.as_uri())
        tab.locator(".cluster").first.wait_for()
        return time.monotonic() - started


def beside_dense() -> None:
    """Hold the sparse job to the dense one, on the tunes and on 2,000 songs."""

    def rows(name: str, job: Path | dict[str, object]) -> Iterator[list[object]]:
        dense = launch(job, 2, "search.focus=neighbours").record
        sparse = launch(job, 2, SPARSE).record
        (sharp, scale), graph = sharpened(dense.matrix), sparse.distances.graph(sparse.distances.lists.item.shape[1])
        kept = (nearest_in_matrix(dense.matrix, 10).item[:, :, None] == sparse.distances.lists.item[:, None]).any(
            axis=2
        )
        for kind, record in (("dense", dense), ("sparse", sparse)):
            joins = record.tree.joins
            scores = scale.score(tree_cost(sharp, joins)), focus_score(scored_on(graph, joins))
            grades = (
                agreement(nearest_leaves(joins), record.groups),
                adjusted_rand(record.findings.cluster, record.groups),
            )
            yield [
                name,
                kind,
                f"{kept.mean():.1%}" if record is sparse else "",
                *(f"{x:.4f}" for x in (*scores, *grades)),
            ]

    with tempfile.TemporaryDirectory() as folder:
        tunes, songs = (
            {"paths": str(data_folder() / "tunes"), "encoding": "melody"},
            song_job(folder, drawn(listed_songs(), 2_000)),
        )
        headings = [
            "items",
            "job",
            "ten nearest kept",
            "focus score on the matrix",
            "on the graph",
            "agreement",
            "adjusted Rand",
        ]
        table(
            "Each tree is scored on both",
            headings,
            (row for each in (("tunes", tunes), ("songs", songs)) for row in rows(*each)),
        )


def lakh() -> None:
    """Run Lakh's clean subset."""
    _one_job("Lakh's clean subset", midi_files(named_folder("NCDTREE_LAKH")), os.environ.get("NCDTREE_KEEP"))


def on_one_rank() -> None:
    """Run Lakh's clean subset on one rank and on two."""
    _warm_up()
    with tempfile.TemporaryDirectory() as folder:
        job = song_job(folder, midi_files(named_folder("NCDTREE_LAKH")))
        table("Seconds by stage", _HEADINGS, (_row(f"on {k}", launch(job, k, SPARSE), k) for k in (1, 2)))


def beside_the_release() -> None:
    """Run the job that `init` writes for Lakh's clean subset, here and in the last release."""
    sides = {"this": None, RELEASE: released()}
    source = {"paths": str(named_folder("NCDTREE_LAKH")), "encoding": "style", "on_error": "skip"}
    for env in sides.values():
        launch({"paths": str(data_folder() / "genres"), "encoding": "style"}, 2, SPARSE, env=env)
    rows = (_row(name, launch(source, 2, SPARSE, env=env)) for name, env in sides.items())
    table("Seconds by stage", _HEADINGS, rows)


def a_large_graph() -> None:
    """Run a made-up graph of a million items, from a list of pairs."""
    _warm_up()
    with tempfile.TemporaryDirectory() as folder:
        family = write_graph(pairs := Path(folder, "pairs.tsv"), 1_000_000)
        (job := Path(folder, "job.yaml")).write_text(yaml.safe_dump({"input": {"matrix": str(pairs)}}))
        done = launch(job, 2, "distance.neighbours=10")
    table("Seconds by stage", _HEADINGS, [_row("a made-up graph", done)])
    planted = [str(family[int(label[1:])]) for label in done.record.labels]
    index = adjusted_rand(done.record.findings.cluster, planted)
    print(f"\n{done.log}\nThe adjusted Rand index with the planted families is {index:.3f}.")


if __name__ == "__main__":
    usual, long = (
        (beside_dense, lakh),
        (on_one_rank, a_large_graph, beside_the_release),
    )
    run_parts({part.__name__: part for part in usual + long}, sys.argv[1:], [part.__name__ for part in long])
