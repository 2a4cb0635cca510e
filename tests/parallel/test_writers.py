"""Many ranks write large views together, and leave it to rank 0 where they cannot."""

import numpy as np
import pytest

from ncdtree.store.read import read_record
from tests import make
from tests.running import command, patched, run_here

pytestmark = pytest.mark.mpi

AS_ON_MANY = """
from mpi4py import MPI
from ncdtree.pipeline import holders, writers
from ncdtree.store import record, shelf, write
holders._SPREAD_FROM, record._SMALL_VIEWS, rank = 3, 0, MPI.COMM_WORLD.rank
"""
NOT_ALONE = "del shelf.write_matrix"  # by which one process writes a view


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    """Return a job whose rows three ranks can hold, and its result on one."""
    folder = tmp_path_factory.mktemp("views")
    (folder / "music").mkdir()
    for k in range(330):
        (folder / f"music/{k}.mid").write_bytes(make.midi(make.tune(k, length=20)))
    search = {"bounds": "estimate", "max_rounds": 1, "chains": 2}
    job = make.job(folder, {"paths": "music", "encoding": "melody"}, search=search)
    return job, run_here(job)


def launch(job, folder, code, *overrides, ranks=4, **options):
    settings = [word for setting in (f"output={folder}/r.h5", *overrides) for word in ("--set", setting)]
    return command("run", job[0], *settings, ranks=ranks, program=patched(AS_ON_MANY + code), **options).stderr


def assert_whole(job, folder):
    record, alone = read_record(folder / "r.h5"), job[1]
    assert record.status == "complete" and record.warnings == alone.warnings
    assert np.array_equal(record.matrix, alone.matrix) and list(record.views) == list(alone.views)
    assert all(np.array_equal(view.matrix, alone.views[name].matrix) for name, view in record.views.items())
    assert sorted(path.name for path in folder.iterdir()) == ["r.h5", "r.html", "r.nwk"]


@pytest.mark.every_mpi
def test_no_view_passes_through_rank_0(job, tmp_path):
    assert "cannot write" not in launch(job, tmp_path, NOT_ALONE)
    assert_whole(job, tmp_path)


FAULTS = {
    "on rank 1: No such file": """
write_rows = writers.write_rows
if rank == 1:
    writers.write_rows = lambda plan, *rest: write_rows(plan._replace(path=plan.path.with_name("elsewhere")), *rest)
""",
    "on rank 1: it does not read what": """
import shutil, tempfile
write_rows = writers.write_rows
def to_a_copy(plan, *rest):
    with tempfile.NamedTemporaryFile() as copy:
        return write_rows(plan._replace(path=shutil.copy(plan.path, copy.name)), *rest)
if rank == 2:
    writers.write_rows = to_a_copy
""",
}


@pytest.mark.parametrize("cause", FAULTS)
def test_if_a_ranks_rows_do_not_arrive_rank_0_writes_alone(job, tmp_path, cause):
    told = launch(job, tmp_path, FAULTS[cause])
    assert told.count("cannot write the views together") == 1 and cause in told
    assert_whole(job, tmp_path)
