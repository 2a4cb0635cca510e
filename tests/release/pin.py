"""Pin the installed ncdtree as a release: `python -m tests.release.pin tests/fixtures/release-VERSION`.

The folder gets the results of `JOBS`, finished and stopped, what the commands say of them, and the code that the
release's manual shows.
"""

import contextlib
import functools
import json
import re
import shutil
import sys
import tempfile
from pathlib import Path
from unittest import mock

from ncdtree.config.schema import Job
from ncdtree.errors import Stopped
from ncdtree.store.read import read_record
from tests.release.answers import answers, write_inputs
from tests.running import run_here

ROOT = Path(__file__).parents[2]
_DENSE, _SPARSE = {"distance": {"keep_items": True}}, {"distance": {"neighbours": 8}}
JOBS = {
    "style": {"input": {"manifest": "works.csv", "encoding": "style"}, "support": {"replicates": 4}, **_DENSE},
    "sparse-style": {"input": {"paths": "music", "encoding": "style"}, **_SPARSE},
    "versions": {"input": {"paths": "songs", "encoding": "versions"}, **_DENSE},
    "sparse-versions": {"input": {"paths": "songs", "encoding": "versions"}, "distance": {"neighbours": 15}},
    "chroma": {"input": {"paths": "recordings", "encoding": "chroma"}, **_DENSE},
    "sparse-chroma": {"input": {"paths": "recordings", "encoding": "chroma"}, **_SPARSE},
    "default": {"input": {"paths": "songs"}},  # whose folder holds files that a later release may read too
}
STOPPED = {"sparse-style": ("distances", "searching"), "default": ("distances",)}


def is_midway(record, status):
    """Tell whether a record has some of the work of this status done, but not all."""
    progress = {"distances": record.pairs.computed, "searching": record.tree, "support": len(record.replicates) > 1}
    return record.status == status and bool(progress.get(status))


def store(keys, output, status="complete", update=False):
    """Run a job up to a status, in the current folder. No path in its result is absolute."""
    job = Job.model_validate(keys | {"checkpoint_every": "0s", "output": str(output)})
    saved = Path(f"{output}.update") if update else output

    @functools.cache
    def signal_after(_save):
        return "SIGUSR1" if is_midway(read_record(saved), status) else None

    with contextlib.ExitStack() as patches:
        for target, value in {
            "job.run.load_job": lambda *_: job,
            "inputs.manifest._locate": lambda _, text: Path(text),
            "job.checkpoints._WORK_PER_SAVE": 0,
            "parallel.team._POLL_EVERY": 0,
        }.items():
            patches.enter_context(mock.patch(f"ncdtree.{target}", value))
        with contextlib.suppress(Stopped):
            run_here(output, update=update, stop=lambda: saved.exists() and signal_after(saved.stat().st_mtime_ns))
    record = read_record(saved)
    assert record.status == status, (output, record.status)
    assert not any(Path(path).is_absolute() for path in record.files.path)
    return output


def store_stopped_update():
    """Stop an update that takes in two files of `music`."""
    output, later = Path("updates/sparse-style.h5"), ["music/leaps/leaps7.mid", "music/steps/steps7.mid"]
    contents = [Path(file).read_bytes() for file in later]
    for file in later:
        Path(file).unlink()
    store(JOBS["sparse-style"], output)
    for file, content in zip(later, contents, strict=True):
        Path(file).write_bytes(content)
    store(JOBS["sparse-style"], output, "searching", update=True)


def shown_code():
    """Return the blocks of commands and of Python on each page of the manual."""
    pages = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    blocks = {page.name: re.findall(r"```(sh|python)\n(.*?)```", page.read_text(), re.S) for page in pages}
    return {name: [[kind, code.splitlines()] for kind, code in found] for name, found in blocks.items() if found}


def pin(fixtures):
    fixtures.mkdir()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        write_inputs()
        for name, statuses in STOPPED.items():
            for status in statuses:
                store(JOBS[name], Path(f"out/{name}-{status}.h5"), status)
        said = {name: answers(store(JOBS[name], Path(f"out/{name}-complete.h5"))) for name in JOBS}
        store_stopped_update()
        made_again = shutil.ignore_patterns("*.nwk", "*.html", "*.items")
        shutil.copytree("out", fixtures, ignore=made_again, dirs_exist_ok=True)
        shutil.copytree("updates", fixtures / "updates", ignore=made_again)
    (fixtures / "answers.json").write_text(json.dumps(said, indent=1) + "\n")
    (fixtures / "shown.json").write_text(json.dumps(shown_code(), indent=1) + "\n")


if __name__ == "__main__":
    pin(Path(sys.argv[1]).absolute())
