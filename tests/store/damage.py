"""Damage results a block at a time, and see what the commands make of them."""

import contextlib
import faulthandler
import io
import json
import re
import shutil
import time
from collections import Counter
from pathlib import Path

import h5py
import numpy as np

from ncdtree.errors import InputError
from ncdtree.store.read import read_record
from tests.release.answers import printed
from tests.running import is_sparse, run_here

KINDS = ("zeroed", "cut", "flipped")
HANGS_AFTER = 120  # seconds. A hang inside HDF5 cannot be interrupted, so it ends the process with a traceback


def spoilt(data, kind, rng):
    """Return the bytes with a block zeroed, with their end cut off, or with one bit or a whole block flipped."""
    size = int(rng.choice([512, 4_096, 4_096, 65_536]))
    start = int(rng.integers(-(-len(data) // size))) * size
    block = np.frombuffer(data[start : start + size], np.uint8)
    if kind == "cut":
        return data[:start]
    if kind == "zeroed":
        block = np.zeros_like(block)
    elif rng.random() < 0.5:
        block = ~block
    else:
        block = block.copy()
        block[rng.integers(len(block))] ^= 1 << rng.integers(8)
    return data[:start] + block.tobytes() + data[start + size :]


def _page(result, _):
    printed("report", result, "-o", page := result.with_name("page.html"))
    return page.read_text()


def _finished(result, job):
    """Resume the job, and return all that must come out the same."""
    run_here(job, f"output={result}")
    record = read_record(result)
    with h5py.File(result) as file:
        views = [view["matrix"][...].tobytes() for view in file.get("distance/views", {}).values() if "matrix" in view]
    if is_sparse(record):
        views = [record.items.read(np.arange(len(record.labels))).data.tobytes()]
    distances = [each.tobytes() for each in record.distances.arrays()]
    return record.labels, record.groups, record.works, distances, views, record.tree.newick


COMMANDS = {
    "show": lambda result, _: json.loads(printed("show", result, "--json")),
    "export": lambda result, _: [printed("export", result, "--format", name) for name in ("csv", "clusters", "newick")],
    "export neighbours": lambda result, _: printed("export", result, "--format", "neighbours"),
    "export works": lambda result, _: [printed("export", result, "--format", name) for name in ("works", "pairs")],
    "report": _page,
    "evaluate": lambda result, _: printed("evaluate", result, "--json"),
    "place": lambda result, job: printed("place", result, job.with_name("new.mid"), "--json"),
    "similar": lambda result, job: printed(
        "similar", result, "1", job.with_name("new.mid"), "--notes", "CDEFD", "--json"
    ),
    "run": _finished,  # last, since it changes the file
}


def answers(result, job):
    """Return what each command says, or its error. Any error but an InputError, with its status 2, is raised."""
    said = {}
    for name, command in COMMANDS.items():
        started = time.monotonic()
        faulthandler.dump_traceback_later(HANGS_AFTER, exit=True, file=2)
        try:
            with contextlib.redirect_stderr(io.StringIO()):
                said[name] = command(result, job), None
        except InputError as error:
            said[name] = str(error), time.monotonic() - started
        finally:
            faulthandler.cancel_dump_traceback_later()
    return said


def sweep(stored, job, count, seed, kinds=KINDS):
    """Damage a result, or a file of its views, so many times.

    Return the number of each outcome, the wrong answers, and the longest that a refusal took.
    """
    work, rng = job.with_name("sweep"), np.random.default_rng(seed)
    result = work / stored.name

    def fresh_copy():
        shutil.rmtree(work, ignore_errors=True)
        work.mkdir()
        for path in stored.parent.glob(f"{stored.name}*"):
            (shutil.copytree if path.is_dir() else shutil.copy)(path, work / path.name)
        return sorted(work.glob("*.h5.*/*"))

    fresh_copy()
    right, outcomes, wrong, longest = answers(result, job), Counter(), [], 0.0
    assert right["run"][1] is None and right["show"][1] is None
    for trial in range(count):
        views, kind = fresh_copy(), kinds[trial % len(kinds)]
        victim = views[rng.integers(len(views))] if views and rng.random() < 0.3 else result
        victim.write_bytes(spoilt(victim.read_bytes(), kind, rng))
        for name, (said, refused_after) in answers(result, job).items():
            if said == right[name][0]:
                outcomes["right"] += 1
            elif refused_after and re.match(rf"{re.escape(str(victim))}: the file is damaged .*\. R\w+ it", said):
                outcomes["damaged"] += 1
                longest = max(longest, refused_after)
            else:
                wrong.append((trial, kind, Path(victim).name, name, str(said)[:200]))
    return outcomes, wrong, longest
