"""Jobs that meet a full disk, and what must hold then."""

import shutil

import numpy as np
import yaml

from ncdtree.store.read import read_record
from tests import make
from tests.running import run_here

KINDS = ("dense", "sparse", "update")


def prepared(folder, kind, count):
    """Write a job. Return it, the files that lie at its output before it runs, and its unbroken result."""
    make.tunes(folder / "music", count, 120)
    distance = {"neighbours": 10} if kind != "dense" else {}
    job = make.job(folder, {"paths": "music", "encoding": "style"}, distance=distance, search={"max_rounds": 1})
    (folder / "out").mkdir()
    if kind == "update":
        for number in range(2):  # so that there is a previous result too
            run_here(job, update=True)
            (folder / f"music/new{number}.mid").write_bytes(make.midi(make.tune(1_000 + number, length=120)))
    before = shutil.copytree(folder / "out", folder / "before")
    unbroken = run_here(job, update=kind == "update")
    assert yaml.safe_load(unbroken.config)["output"].endswith("out/result.h5")
    return job, before, unbroken


def assert_nothing_is_lost_or_left(folder, before, unbroken):
    """Only saved work may be there. An update's two earlier results stay, until the new one is complete."""
    names = [path.name for path in folder.rglob("*")]
    assert not [name for name in names if name.startswith(".")], names
    assert not [path for path in folder.iterdir() if path.is_dir() and not any(path.iterdir())]
    if (before / "result.h5").exists():
        is_done = read_record(folder / "result.h5").labels == unbroken.labels
        earlier = (
            {"result.h5.previous": "result.h5"} if is_done else {n: n for n in ("result.h5", "result.h5.previous")}
        )
        assert all((folder / now).read_bytes() == (before / then).read_bytes() for now, then in earlier.items())


def assert_is_right(folder, before, unbroken):
    record = read_record(folder / "result.h5")
    assert record.status == "complete" and record.tree.newick == unbroken.tree.newick
    np.testing.assert_equal(*(each.distances.arrays() for each in (record, unbroken)))
    expected = {"result.h5", "result.nwk", "result.html", *(path.name for path in before.iterdir())}
    assert {path.name for path in folder.iterdir()} == expected
    assert (folder / "result.nwk").read_text().strip() == unbroken.tree.newick
