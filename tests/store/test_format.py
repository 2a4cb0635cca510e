"""The result file's promises. The fixtures were written by format version 1, and are never made again."""

import itertools
import re
import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
import yaml

import ncdtree
from ncdtree.store.named_traits import trait_now_called
from ncdtree.store.read import read_record
from ncdtree.store.write import write_record
from tests import make, slow
from tests.running import RecordedLog, run_here, tool

FIXTURES = Path(__file__).parents[1] / "fixtures"
STAGES = ["distances", "searching", "complete"]


def _fields(value):
    """NaN equals NaN only in a plain array."""
    names = getattr(getattr(value, "dtype", None), "names", None)
    return {name: value[name] for name in names} if names else value


def contents(path):
    with h5py.File(path) as file:
        found = {"/": dict(file.attrs)}
        pending = list(file.items())
        for name, node in pending:  # and through links to other files
            is_group = isinstance(node, h5py.Group)
            found[name] = dict(node.attrs), None if is_group else _fields(node[()])
            pending += [(f"{name}/{inner}", child) for inner, child in node.items()] if is_group else []
    return found


def assert_written_again_whole(stored, again):
    """An earlier release's job gains the keys that it left out, and no key that it has changes but `formats`."""
    write_record(again, read_record(stored))
    old, new = contents(stored), contents(again)
    assert new["/"].pop("finder_version") == "1"
    old_job, new_job = (yaml.safe_load(each["/"].pop("config")) for each in (old, new))
    old_job["input"].pop("formats", None)
    for key, value in old_job.items():
        assert value.items() <= new_job[key].items() if isinstance(value, dict) else value == new_job[key]
    for name in filter(lambda name: name.endswith("/most_shared"), old):
        old[name][0]["description"] = new[name][0]["description"]
    if "works/keep" in old:  # whose advice could lose music
        assert (new.pop("works/keep")[1] >= old.pop("works/keep")[1]).all()
        for name in ("why", "other", "flags", "dropped", "pairs/shares"):
            del new[f"works/{name}"]
    if "items/trait_names" in old:  # whose shares stay, but for those of the traits that went by a guessed key
        then, now = (
            dict(zip(each.pop("items/trait_names")[1], each.pop("items/named_traits")[1]["share"].T, strict=True))
            for each in (old, new)
        )
        then = {trait_now_called(name.decode()).encode(): shares for name, shares in then.items()}
        assert len(then.keys() - now.keys()) == 9
        np.testing.assert_equal(now, {name: then[name] for name in now})
    of_the_old_blend = [name for name in old if name.endswith(("/evening", "/view_sum"))]
    np.testing.assert_equal(new, {name: old[name] for name in old.keys() - of_the_old_blend})


def test_the_file_is_as_documented(music_job):
    run_here(music_job)
    page = (Path(__file__).parents[2] / "docs/reference/result-file.md").read_text()
    with h5py.File(music_job.parent / "out/result.h5") as file:
        assert (file.attrs["format"], file.attrs["format_version"], file.attrs["status"]) == ("ncdtree", 3, "complete")
        assert yaml.safe_load(file.attrs["config"])["distance"]["compressor"] == "bzip2"
        assert file["search/history"].dtype.names[:4] == ("round", "seconds", "trees_examined", "score")
        assert file["tree/newick"].shape == () and file["items/label"].asstr()[0] == "chords0"
        matrix, edges, tree = file["distance/matrix"][...], file["tree/edges"][...], file["tree"].attrs
        assert slow.is_tree(edges, 9) and tree["cost"] == pytest.approx(slow.cost(matrix, edges))
        assert (tree["min_cost"], tree["max_cost"]) == pytest.approx(slow.bounds(matrix))
    run_here(music_job, "input.encoding=style", "distance.neighbours=3", f"output={music_job.parent}/out/sparse.h5")
    run_here(music_job, "input.encoding=versions", f"output={music_job.parent}/out/versions.h5")
    (music_job.parent / "music/steps/steps0.mid").unlink()
    run_here(
        music_job,
        "distance.neighbours=3",
        "distance.candidates=4",
        updated := f"output={music_job.parent}/out/updated.h5",
    )
    (music_job.parent / "music/steps/steps1.mid").unlink()
    run_here(music_job, "distance.neighbours=3", "distance.candidates=4", updated, update=True)
    each = (
        contents(music_job.parent / f"out/{name}.h5").items() for name in ("result", "sparse", "versions", "updated")
    )
    for name, entry in itertools.chain(*each):
        name = re.sub("^distance/views/[a-z]+", "distance/views/<view>", name)
        attrs, value = (entry, None) if name == "/" else entry
        group, _, last = f"/{name}".rpartition("/")
        cells = [row.split("|")[1] for row in page.splitlines() if row.startswith(f"| `{group}/")]
        is_listed = f"`/{name}`" in page or any(f"`{last}`" in cell for cell in cells)
        assert value is None or (attrs["description"] and is_listed), name
        assert [key for key in attrs if f"`{key}`" not in page] == []


def test_h5dump_reads_it(music_job):
    record = run_here(music_job)
    dump = subprocess.check_output([tool("h5dump"), music_job.parent / "out/result.h5"], text=True)
    assert record.tree.newick in dump and "H5T_CSET_UTF8" in dump and "OPAQUE" not in dump


@pytest.mark.parametrize("status", STAGES)
def test_format_1_opens_whole(status, cli, tmp_path):
    path = FIXTURES / f"format1-{status}.h5"
    result = ncdtree.open_result(path)
    assert (result.status, len(result.distances.labels)) == (status, 24)
    assert np.isnan(result.distances.matrix).any() == (result.tree is None) == (status == "distances")
    assert status in cli("show", path).out
    assert_written_again_whole(path, tmp_path / "again.h5")


@pytest.mark.parametrize("status", STAGES)
def test_format_1_goes_on(status, tmp_path):
    shutil.copytree(FIXTURES / "music", tmp_path / "music")
    (tmp_path / "out").mkdir()
    shutil.copy(FIXTURES / f"format1-{status}.h5", tmp_path / "out/result.h5")
    record = run_here(make.job(tmp_path, {"paths": "music"}), log=(log := RecordedLog()))
    finished = read_record(FIXTURES / "format1-complete.h5")
    assert ("already complete" if status == "complete" else "going on from") in log
    assert np.array_equal(record.matrix, finished.matrix) and record.pairs.computed == 276
    assert record.tree.score == pytest.approx(finished.tree.score)


def test_a_result_serves_as_a_matrix(tmp_path):
    finished = read_record(FIXTURES / "format1-complete.h5")
    record = run_here(make.job(tmp_path, {"matrix": str(FIXTURES / "format1-complete.h5")}))
    assert record.groups == finished.groups and np.array_equal(record.matrix, finished.matrix)
    with pytest.raises(ncdtree.InputError, match="not complete"):
        run_here(make.job(tmp_path, {"matrix": str(FIXTURES / "format1-distances.h5")}), restart=True)
