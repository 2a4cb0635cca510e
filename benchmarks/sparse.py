"""`make bench-sparse`: sparse jobs on 2 ranks. $NCDTREE_LAKH and $NCDTREE_MIDI name the larger collections."""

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
from benchmarks.made_up import write_graph, write_varied_songs
from benchmarks.songs import drawn, listed_songs, midi_files, named_folder, song_job
from ncdtree.analysis.agreement import adjusted_rand, agreement, nearest_leaves
from ncdtree.arrays import Ints
from ncdtree.config.schema import stored_settings
from ncdtree.distance.affinity import sharpened
from ncdtree.distance.neighbours.given import nearest_in_matrix
from ncdtree.distance.phrases.dictionary import phrases
from ncdtree.result.record import Record
from ncdtree.tree.graph import focus_score, scored_on
from ncdtree.tree.score import tree_cost

SPARSE = "distance.neighbours=30"
_STAGES = ("reading", "normalising", "neighbours", "search", "page")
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
    """Run the job that `init` writes for Lakh's clean subset, here and in the last release by turns."""
    sides = {"this": None, RELEASE: released()}
    source = {"paths": str(named_folder("NCDTREE_LAKH")), "encoding": "style", "on_error": "skip"}
    for env in sides.values():
        launch({"paths": str(data_folder() / "genres"), "encoding": "style"}, 2, SPARSE, env=env)
    turns = [*sides.items()] * 2
    table("Seconds by stage", _HEADINGS, (_row(name, launch(source, 2, SPARSE, env=env)) for name, env in turns))


def beside_pynndescent() -> None:
    """Time an approximate index on the same phrases, by their cosine, and hold it to the exact nearest by that."""
    from pynndescent import NNDescent
    from scipy.sparse import csr_matrix
    from sklearn.preprocessing import normalize

    with tempfile.TemporaryDirectory() as folder:
        job = song_job(folder, drawn(midi_files(named_folder("NCDTREE_LAKH")), 5_000))
        done = launch(job, 2, SPARSE, "search.max_rounds=1", f"output={folder}/r.h5")
        columns, ends = _phrases_as_columns(done.record)
    rows = normalize(csr_matrix((np.ones(len(columns), np.float32), columns, ends)))
    NNDescent(rows[:200], metric="cosine", n_neighbors=5)  # compiles
    started = time.monotonic()
    found = NNDescent(rows, metric="cosine", n_neighbors=31, n_jobs=2, random_state=0).neighbor_graph[0]
    seconds, tried = time.monotonic() - started, np.arange(0, rows.shape[0], 25)
    exact = np.argsort(-(rows[tried] @ rows.T).toarray())[:, 1:31]
    recall = (exact[:, :, None] == found[tried, None]).any(axis=2).mean()
    ours = sum(map(done.stage, ("landmarks", "normalising", "neighbours")))
    table(
        f"The 30 nearest of {rows.shape[0]:,} songs, on 2 cores",
        ["program", "seconds", "recall"],
        [["ncdtree", f"{ours:.0f}", "exact"], ["pynndescent", f"{seconds:.0f}", f"{recall:.3f}"]],
    )


def _phrases_as_columns(record: Record) -> tuple[Ints, Ints]:
    items, level = record.items.read(np.arange(len(record.labels))), stored_settings(record.config).distance.level
    own = [
        np.concatenate([phrases(items.view(view)(k), level) + (view << 40) for view in range(len(record.views))])
        for k in range(len(items))
    ]
    return np.unique(np.concatenate(own), return_inverse=True)[1], np.cumsum([0, *map(len, own)])


def all_collections() -> None:
    """Run all MIDI files below $NCDTREE_MIDI."""
    _one_job("all collections", midi_files(named_folder("NCDTREE_MIDI")), os.environ.get("NCDTREE_KEEP"))


def varied_songs() -> None:
    """Run 200,000 songs that are made by varying those of Lakh."""
    with tempfile.TemporaryDirectory() as folder:
        files = write_varied_songs(midi_files(named_folder("NCDTREE_LAKH")), 200_000, Path(folder))
        _one_job("varied songs", files, os.environ.get("NCDTREE_KEEP"))


def a_million() -> None:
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
        (on_one_rank, beside_pynndescent, all_collections, a_million, varied_songs, beside_the_release),
    )
    run_parts({part.__name__: part for part in usual + long}, sys.argv[1:], [part.__name__ for part in long])
