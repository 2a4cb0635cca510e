"""A real disk that fills at 30 points of each kind of job. Mounting one takes root."""

import shutil
import subprocess

import numpy as np
import pytest

from tests import full_disk
from tests.running import command, patched, run_here

pytestmark = pytest.mark.cluster
POINTS = 30
_SAVES_OFTEN = patched("from ncdtree.job import checkpoints; checkpoints._WORK_PER_SAVE = 0")


def resize(disk, size):
    subprocess.run(["mount", "-o", f"remount,size={int(size)}", disk], check=True)


@pytest.fixture
def disk(tmp_path):
    (tmp_path / "disk").mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=100m", "tmpfs", tmp_path / "disk"], check=True)
    yield tmp_path / "disk"
    subprocess.run(["umount", "--lazy", tmp_path / "disk"], check=True)


@pytest.mark.parametrize("kind", full_disk.KINDS)
def test_one_message_no_litter_and_the_right_result_later(tmp_path, disk, kind):
    job, before, unbroken = full_disk.prepared(tmp_path, kind, 60 if kind == "dense" else 200)
    folder, size = disk / "out", (tmp_path / "out/result.h5").stat().st_size
    settings, failed_on = [f"output={folder}/result.h5"], set()
    arguments = ("run", job, "--set", *settings, "--set", "checkpoint_every=0s", *["--update"] * (kind == "update"))
    # A sparse job needs room for its shards and its result, and a dense one for its last save and its result.
    for number, room in enumerate(np.linspace(0, (1.1 if kind == "dense" else 1.6) * size, POINTS)):
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(before, folder)
        resize(disk, shutil.disk_usage(disk).used + 4_096 + room)
        told = command(*arguments, ranks=1 + number % 2, program=_SAVES_OFTEN, status=1).stderr
        (error,) = (line for line in told.splitlines() if "error" in line)
        assert "cannot be written: No space left on device" in error and "Traceback" not in told
        failed_on.add("shard" if ".items" in error else "result")
        full_disk.assert_nothing_is_lost_or_left(folder, before, unbroken)
        resize(disk, 100 << 20)
        run_here(job, *settings, update=kind == "update")
        full_disk.assert_is_right(folder, before, unbroken)
    assert failed_on == ({"result"} if kind == "dense" else {"shard", "result"})
