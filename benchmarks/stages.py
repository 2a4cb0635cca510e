"""`make bench`: whole jobs under mpiexec. Without the reference data it uses the pieces of `make run`."""

import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import data_folder, launch, run_parts, table
from ncdtree.config.load import load_job
from ncdtree.examples.write import write_example
from ncdtree.job.check import estimate
from ncdtree.log import Log

_STAGES = ("reading", "distances", "bounds", "search")


def _rows(job: Path) -> Iterator[list[object]]:
    for strategy, ranks in (("fast", 1), ("fast", 2), ("fast", 4), ("paper", 1), ("paper", 2)):
        done = launch(job, ranks, f"search.strategy={strategy}", "search.time_limit=10s")
        times = (f"{seconds:.1f}" for seconds in (*map(done.stage, _STAGES), done.seconds))
        yield [strategy, ranks, *times, f"{done.trees_a_second:.2g}", f"{done.record.tree.score:.7f}"]


def stages() -> None:
    """Time each stage, and set the estimate of `ncdtree check` beside it."""
    with tempfile.TemporaryDirectory() as folder:
        if os.environ.get("NCDTREE_DATA"):
            name, job = "composers", Path(folder, "job.yaml")
            job.write_text("input: {paths: $NCDTREE_DATA/composers, encoding: piano-roll}\noutput: result.h5\n")
            os.environ["NCDTREE_DATA"] = str(data_folder())
        else:
            name, job = "the music example", write_example("music", Path(folder), 0)
        guess = estimate(load_job(job), Log())["seconds"]  # this also compiles the kernels, off the clock
        headings = ["strategy", "ranks", *_STAGES, "whole process", "trees a second", "S(T)"]
        table(f"Seconds by stage on {name}; the search is held to 10 s", headings, _rows(job))
        print("\n`ncdtree check` estimates for 1 rank:", ", ".join(f"{stage} {guess[stage]:.1f}" for stage in _STAGES))


if __name__ == "__main__":
    run_parts({"stages": stages}, sys.argv[1:])
