"""`make bench-ranks`: what rank 0 does by itself on 64 ranks, and what that would mean for 1,024."""

import functools
import json
import operator
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import as_flags, command, data_folder, run_parts, table
from benchmarks.metered import MODELLED_RANKS
from benchmarks.songs import drawn, listed_songs, song_job

_RANKS = 64
_BYTES_A_SECOND = 1e9  # to and from rank 0
_STAGES = ("reading", "distances", "bounds", "search", "support", "page")
_MEASURED = ("shared, s", "tasks", "longest, s", "serving, s", "alone, s", "saving, s", "MB in", "MB out")
_HEADINGS = ("stage", *_MEASURED, "on 1,024, s", "rank 0's part")


def _metered(job: Path, *overrides: str) -> list[Counter[str]]:
    """Run a job, and return what each rank has booked."""
    with tempfile.TemporaryDirectory() as folder:
        changes = (f"output={folder}/r.h5", *overrides)
        program = (sys.executable, "-m", "benchmarks.metered", folder)
        command("run", job, *as_flags(changes), ranks=_RANKS, program=program)
        return [Counter(json.loads(Path(folder, f"{rank}.json").read_text())) for rank in range(_RANKS)]


def _rows(ranks: list[Counter[str]], stages: tuple[str, ...]) -> Iterator[list[object]]:
    """Model each stage: its shared work, or the serving of it if that takes longer, and then what rank 0 does alone."""
    most = functools.reduce(operator.or_, ranks)
    for stage in stages:
        longest = sum(seconds for key, seconds in most.items() if key.startswith(f"{stage}/longest/"))
        shared, tasks, serving, own, rows, received, sent = (
            np.array([booked[f"{stage}/{kind}"] for booked in ranks])
            for kind in ("shared", "tasks", "serving", "own", "rows", "received", "sent")
        )
        usual = np.median((own + rows)[1:])  # what every rank does for itself, or to blend and write its rows
        work, alone = shared.sum() + usual * _RANKS * rows[1:].any(), max(0.0, own[0] + rows[0] - usual)
        for key, seconds in ranks[0].items():  # what it does beside a batch holds all back once that batch is done
            if key.startswith(f"{stage}/beside/"):
                alone += max(0.0, seconds - most[key.replace("beside", "longest")])
        # No more than 64 chains share a brisk round, and others make a round broader, not shorter.
        working = max(work / (_RANKS if stage == "search" else MODELLED_RANKS), longest)
        saving = ranks[0][f"{stage}/saving"]
        held_back = max(serving[0] - working, 0) + alone + saving + (received[0] + sent[0]) / _BYTES_A_SECOND
        modelled = working + ranks[0][f"{stage}/among nodes"] / _BYTES_A_SECOND + held_back
        seconds = (f"{figure:.3f}" for figure in (longest, serving[0], alone, saving))
        megabytes = (f"{figure / 1e6:.1f}" for figure in (received[0], sent[0]))
        outcome = (f"{modelled:.3f}", f"{held_back / modelled:.0%}")
        yield [stage, f"{work:.1f}", f"{tasks.sum():,}", *seconds, *megabytes, *outcome]


def style(keep_views: bool = False) -> None:
    """Run 2,000 songs as `ncdtree init` would have a larger collection."""
    with tempfile.TemporaryDirectory() as folder:
        ranks = _metered(song_job(folder, drawn(listed_songs(), 2_000), keep_views), "search.focus=neighbours")
    title = f"2,000 songs with `style`, and `keep_views: {str(keep_views).lower()}`"
    table(title, _HEADINGS, _rows(ranks, tuple(stage for stage in _STAGES if stage != "support")))


def views() -> None:
    """Run the same, and keep the views."""
    style(keep_views=True)


def bzip2() -> None:
    """Run the paper's method."""
    with tempfile.TemporaryDirectory() as folder:
        job = song_job(folder, drawn(listed_songs(), 300))
        ranks = _metered(job, "input.encoding=piano-roll", "search.max_rounds=1")
    table("300 songs with the piano roll and bzip2", _HEADINGS, _rows(ranks, ("reading", "distances")))


def support() -> None:
    """Make two replicates a rank."""
    with tempfile.TemporaryDirectory() as folder:
        job = song_job(folder, sorted(data_folder().glob("composers/*/*")))
        ranks = _metered(job, f"support.replicates={2 * _RANKS}", "search.max_rounds=1")
    table("119 piano pieces with `style`", _HEADINGS, _rows(ranks, ("support",)))


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (style, views, bzip2, support)}, sys.argv[1:])
