"""A limit on the size of files. tests/cluster/test_full_disk.py fills a real disk."""

import shutil
import sys

import numpy as np
import pytest

from tests import full_disk
from tests.running import command, patched, run_here

_SWEEP = """
import resource, sys
from pathlib import Path
from ncdtree.errors import NcdtreeError
from ncdtree.store.read import read_record
from ncdtree.store.write import write_record

path, most = Path(sys.argv[1]), resource.getrlimit(resource.RLIMIT_FSIZE)[1]
record, size = read_record(path), path.stat().st_size
for limit in range(100, size - 5_000, size // 60):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, most))
    try:
        write_record(path, record)
    except NcdtreeError as error:
        print(error)
"""


@pytest.mark.slow
def test_a_save_fails_cleanly_wherever_the_disk_ends(tmp_path):
    full_disk.prepared(tmp_path, "sparse", 200)  # so many texts that HDF5 reads some of them back
    result = tmp_path / "out/result.h5"
    content = result.read_bytes()
    told = command(result, program=(sys.executable, "-c", _SWEEP)).stdout.splitlines()
    assert len(told) >= 59 and set(told) == {f"{result}: cannot be written: File too large"}
    assert result.read_bytes() == content and not list(result.parent.glob(".*"))


@pytest.mark.mpi
@pytest.mark.slow
@pytest.mark.parametrize("kind", full_disk.KINDS)
def test_a_job_says_so_once_and_goes_on_later(tmp_path, kind):
    job, before, unbroken = full_disk.prepared(tmp_path, kind, 30)
    folder, size = tmp_path / "out", (tmp_path / "out/result.h5").stat().st_size
    for limit in np.array([0.05, 0.9]) * size:
        shutil.rmtree(folder)
        shutil.copytree(before, folder)
        limited = "from mpi4py import MPI; import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (%d,) * 2)"
        told = command(
            "run", job, *["--update"] * (kind == "update"), ranks=2, program=patched(limited % limit), status=1
        )
        assert told.stderr.count("cannot be written") == 1 and "Traceback" not in told.stderr
        full_disk.assert_nothing_is_lost_or_left(folder, before, unbroken)
        run_here(job, update=kind == "update")
        full_disk.assert_is_right(folder, before, unbroken)
