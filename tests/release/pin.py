"""Pin the installed ncdtree as a release: `python -m tests.release.pin tests/fixtures/release-VERSION`.

The folder gets the release's surface, the results of `JOBS` at several statuses, and what its commands say of them.
"""

import contextlib
import functools
import json
import shutil
import sys
import tempfile
from pathlib import Path
from unittest import mock

from ncdtree.config.schema import Job
from ncdtree.errors import Stopped
from ncdtree.store.read import read_record
from tests.release import surface
from tests.running import run_here

_SUPPORT = {"replicates": 4}
JOBS = {
    "piano-roll": {"input": {"paths": "music"}, "support": _SUPPORT},
    "style": {
        "input": {"manifest": "works.csv", "encoding": "style"},
        "search": {"focus": "neighbours"},
        "support": _SUPPORT,
    },
    "dropped-views": {"input": {"paths": "music", "encoding": "style"}, "distance": {"keep_views": False}},
    "linked-views": {"input": {"paths": "music", "encoding": "melody"}},  # in a folder, as large views are
}


def is_midway(record, status):
    """Tell whether a record has some of the work of this status done, but not all."""
    progress = {
        "distances": record.pairs.computed > 276 * len(record.views) / 3,
        "searching": record.tree is not None,
        "support": len(record.replicates) > 1,
    }
    return record.status == status and progress.get(status)


def store(name, status):
    """Run a job up to a status, in the current folder. No path in its result is absolute."""
    output = Path(f"out/{name}-{status}.h5")
    job = Job.model_validate(JOBS[name] | {"checkpoint_every": "0s", "output": str(output)})

    @functools.cache
    def signal_after(_save):
        return "SIGUSR1" if is_midway(read_record(output), status) else None

    with contextlib.ExitStack() as patches:
        for target, value in {
            "pipeline.run.load_job": lambda *_: job,
            "collection.manifest._locate": lambda _, text: Path(text),
            "pipeline.checkpoints._WORK_PER_SAVE": 0,
            "distance.compressors.Indexed.widest": 12,
            "model.record._SMALL_VIEWS": 0 if name == "linked-views" else 1 << 30,
        }.items():
            patches.enter_context(mock.patch(f"ncdtree.{target}", value))
        with contextlib.suppress(Stopped):
            run_here(output, stop=lambda: output.exists() and signal_after(output.stat().st_mtime_ns))
    record = read_record(output)
    assert record.status == status, (name, status, record.status)
    for path in record.files.path:
        assert not Path(path).is_absolute(), path
    return output


def pin(fixtures):
    fixtures.mkdir()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        (fixtures / "surface.txt").write_text("".join(f"{fact}\n" for fact in sorted(surface.facts(run_here))))
        answers = {}
        for name, job in JOBS.items():
            for status in ("distances", "searching", *["support"] * ("support" in job)):
                store(name, status)
            answers[name] = surface.answers(store(name, "complete"))
        shutil.copytree("out", fixtures, ignore=shutil.ignore_patterns("*.nwk", "*.html"), dirs_exist_ok=True)
        (fixtures / "answers.json").write_text(json.dumps(answers, indent=1) + "\n")


if __name__ == "__main__":
    pin(Path(sys.argv[1]).absolute())
