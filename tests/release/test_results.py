"""Results that release 0.1.0 wrote. They are never made again, and the paths in them start at their job's folder."""

import copy
import json
import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import ncdtree
from ncdtree.formats.matrices.read import read_matrix
from tests import make
from tests.release import surface
from tests.running import run_here

FIXTURES = Path(__file__).parents[1] / "fixtures/release-0.1.0"
ANSWERS = json.loads((FIXTURES / "answers.json").read_text())
STATUSES = ("distances", "searching", "complete")

pytestmark = pytest.mark.parametrize("encoding", surface.ENCODINGS)


@pytest.fixture
def job(encoding, tmp_path, monkeypatch):
    shutil.copytree(surface.MUSIC, tmp_path / "music")
    (tmp_path / "out").mkdir()
    monkeypatch.chdir(tmp_path)
    return make.job(tmp_path, {"paths": "music", "encoding": encoding})


def assert_holds(found, released):
    """All that the release said is said again; more may be."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert_holds(found[key], value)
    elif isinstance(released, list):
        for pair in zip(found, released, strict=True):
            assert_holds(*pair)
    else:
        assert found == (pytest.approx(released, rel=1e-9) if isinstance(released, float) else released)


def assert_released_matrices(path, encoding):
    with h5py.File(path) as found, h5py.File(FIXTURES / f"{encoding}-complete.h5") as released:
        views = [f"distance/views/{view}/matrix" for view in released.get("distance/views", ())]
        for name in ("items/label", "items/group", "items/encoded_sha256", *(views or ["distance/matrix"])):
            assert np.array_equal(found[name], released[name]), name
        # The blend of views ends in a tanh, whose last digit depends on the processor.
        assert np.abs(found["distance/matrix"][...] - released["distance/matrix"][...]).max() < 1e-14
        assert found["tree"].attrs["score"] == pytest.approx(released["tree"].attrs["score"])


@pytest.mark.parametrize("status", STATUSES)
def test_each_opens_shows_and_exports(cli, job, encoding, status):
    path = FIXTURES / f"{encoding}-{status}.h5"
    result = ncdtree.open_result(path)
    assert (result.status, len(result.distances.labels)) == (status, 24)
    assert np.isnan(result.distances.matrix).any() == (result.tree is None) == (status == "distances")
    assert status in cli("show", path).out and "wrote" in cli("report", path, "-o", "page.html").out
    for name in surface.EXPORTS:
        printed = cli("export", path, "--format", name, "-o", name, status=2 if status == "distances" else 0)
        if status == "distances":
            assert "run its job further" in printed.err
        elif name in ("phylip", "csv", "complearn"):
            assert np.array_equal(read_matrix(Path(name)).matrix, result.distances.matrix)
        else:
            assert all(label in Path(name).read_text() for label in result.distances.labels)


@pytest.mark.parametrize("status", STATUSES)
def test_each_is_placed_into_and_finished(cli, job, encoding, status):
    path = shutil.copy(FIXTURES / f"{encoding}-{status}.h5", "out/result.h5")
    nearest = ANSWERS[encoding]["place"]["placements"][0]["nearest"]

    def assert_placed():
        found = json.loads(cli("place", path, surface.NEW_PIECE, "--json").out)
        assert_holds(found["placements"][0]["nearest"], nearest)

    if status == "distances":
        assert "no tree yet" in cli("place", path, surface.NEW_PIECE, status=2).err
    else:
        assert_placed()
    record = run_here(job)
    assert record.status == "complete" and record.pairs.computed == 276 * len(record.views)
    assert_released_matrices(path, encoding)
    assert_placed()


def test_the_commands_answer_as_they_did(job, encoding):
    found, released = surface.answers(FIXTURES / f"{encoding}-complete.h5"), copy.deepcopy(ANSWERS[encoding])
    # The release's keys in NEXUS were t1, t2 and so on, which ape and Biopython misread; ape also kept needless quotes.
    released["export"]["nexus"] = re.sub(r"\bt(\d+)|'(\w+)'", r"\1\2", released["export"]["nexus"])
    assert_holds(found, released)


def test_the_same_job_gives_the_same_matrices(job, encoding):
    run_here(job)
    assert_released_matrices("out/result.h5", encoding)


def test_a_released_result_has_clusters_and_its_job_stores_them(cli, job, encoding):
    path = shutil.copy(FIXTURES / f"{encoding}-complete.h5", "out/result.h5")
    before = cli("export", path, "--format", "clusters").out
    assert len(before.splitlines()) == 25 and run_here(job).findings is not None
    assert cli("export", path, "--format", "clusters").out == before
