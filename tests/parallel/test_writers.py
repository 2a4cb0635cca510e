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
NEVER_ALONE = """
write_matrix = write.write_matrix
def from_memory(group, name, matrix, description):
    assert not isinstance(matrix, write.Stored)
    write_matrix(group, name, matrix, description)
write.write_matrix = from_memory
del shelf.write_matrix
"""


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    """Return a job whose rows three ranks can hold, and its result on one."""
    folder = tmp_path_factory.mktemp("views")
    make.tunes(folder / "music", 330, length=20)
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
@pytest.mark.parametrize("replicates", [0, pytest.param(1, marks=pytest.mark.soak)])
def test_no_view_passes_through_rank_0(job, tmp_path, replicates):
    assert "cannot write" not in launch(job, tmp_path, NEVER_ALONE, f"support.replicates={replicates}")
    assert_whole(job, tmp_path)


@pytest.mark.soak
def test_the_views_of_a_complete_result_are_not_read_by_its_name_on_other_ranks(job, tmp_path):
    launch(job, tmp_path, "")
    code = """
from ncdtree.pipeline import result_file
from ncdtree.store import filling
result_file._WORK_PER_SAVE = 1e9
del filling._bands
"""
    launch(job, tmp_path, code, "support.replicates=1")
    assert_whole(job, tmp_path)
    assert read_record(tmp_path / "r.h5").tree.support


TO_A_COPY = """
import shutil, tempfile
def to_a_copy(plan, *rest, write=writers.{step}):
    with tempfile.NamedTemporaryFile() as copy:
        return write(plan._replace(path=shutil.copy(plan.path, copy.name)), *rest)
if rank == 2:
    writers.{step} = to_a_copy
"""


@pytest.mark.parametrize("step", [pytest.param("write_rows", marks=pytest.mark.soak), "copy_share"])
def test_if_a_ranks_rows_do_not_arrive_rank_0_writes_alone(job, tmp_path, step):
    told = launch(job, tmp_path, TO_A_COPY.format(step=step))
    assert told.count("cannot write the views together") == 1 and f"(in {tmp_path}" in told
    assert "on rank 1: it does not read what" in told
    assert_whole(job, tmp_path)


A_NODES_OWN_COPY = """
import contextlib, functools, shutil
def on_the_copy(step, plan, *rest):
    if plan.matrices[0].source:
        copy = plan.path.parents[1] / plan.path.name
        with contextlib.suppress(FileExistsError):
            copy.hardlink_to(shutil.copy(plan.path, copy.with_name(str(rank))))
        plan = plan._replace(path=copy)
    return step(plan, *rest)
for name in ("copy_share", "read_back") if rank >= 4 else ():
    setattr(writers, name, functools.partial(on_the_copy, getattr(writers, name)))
"""


@pytest.mark.soak
def test_a_node_with_a_copy_of_its_own_is_found_out_when_ranks_outnumber_chunks(job, tmp_path):
    assert len(job[1].views) == 6  # of one chunk each
    assert "on rank 3: it does not read what" in launch(job, tmp_path / "out", A_NODES_OWN_COPY, ranks=8)
    assert_whole(job, tmp_path / "out")


FULL = """
import resource
def full(*arguments, write=writers.{step}, calls=[]):
    calls.append(None)
    if len(calls) == {call}:
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
    return write(*arguments)
writers.{step} = full
from ncdtree.pipeline import result_file
result_file._WORK_PER_SAVE = {wait}
"""


@pytest.mark.soak
@pytest.mark.parametrize(
    ("step", "call", "wait", "left"), [("write_rows", 3, 1e9, []), ("copy_share", 1, 0, ["r.h5", "r.h5.views"])]
)
def test_a_full_disk_ends_all_ranks_and_leaves_only_what_was_saved(job, tmp_path, step, call, wait, left):
    told = launch(job, tmp_path, FULL.format(step=step, call=call, wait=wait), "checkpoint_every=0s", status=1)
    assert told.count("cannot be written: File too large") == 1 and "Traceback" not in told
    assert sorted(path.name for path in tmp_path.iterdir()) == left
    launch(job, tmp_path, "", ranks=3)
    assert_whole(job, tmp_path)
    assert read_record(tmp_path / "r.h5").pairs.computed == job[1].pairs.computed


KILLED = """
import os
def killed(*arguments, write=writers.{step}, calls=[]):
    calls.append(write(*arguments))
    if rank == 1 and len(calls) == {call}:
        os.kill(os.getpid(), 9)
    return calls[-1]
writers.{step} = killed
"""


@pytest.mark.soak
@pytest.mark.parametrize(("step", "call"), [("write_rows", 2), ("copy_share", 1)])
def test_a_kill_while_the_ranks_write_loses_nothing_that_was_saved(job, tmp_path, step, call):
    eager = "from ncdtree.pipeline import result_file\nresult_file._WORK_PER_SAVE = 0"
    launch(job, tmp_path, eager + KILLED.format(step=step, call=call), "checkpoint_every=0s", status=None)
    assert read_record(tmp_path / "r.h5").status != "complete" and list(tmp_path.rglob("*.partial"))
    launch(job, tmp_path, "", ranks=3)
    assert_whole(job, tmp_path)
    assert read_record(tmp_path / "r.h5").pairs.computed == job[1].pairs.computed
