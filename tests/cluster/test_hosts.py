"""Ranks that share nothing but one folder, and hosts that fail."""

import contextlib
import tempfile

import pytest

from ncdtree.store.read import read_record
from tests import whole_job
from tests.cluster.hosts import NAMES
from tests.running import MPIEXEC, PATIENCE, finished, mpi_name, stage_of, started, until

pytestmark = pytest.mark.cluster
OVER_TCP = {"UCX_TLS": "tcp,self,sm", "OMPI_MCA_btl": "self,tcp", "I_MPI_OFI_PROVIDER": "tcp"}


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    return whole_job.with_result(tmp_path_factory.mktemp("whole"), whole_job.of_music)


def launched(hosts, names, job, output, *overrides, **options):
    """Start the job on the first of these hosts, with two ranks on each."""
    places = ("-host", ",".join(f"{name}:2" for name in names), "-n", 2 * len(names))
    if mpi_name() == "Intel MPI":
        places = ("-hosts", ",".join(names), "-ppn", 2, *places[2:])
    settings = [word for setting in (f"output={output}", *overrides) for word in ("--set", setting)]
    program = (*hosts.on(names[0]), MPIEXEC[0], *map(str, places), *whole_job.PROGRAM)
    return started("run", job[0], *settings, program=program, env=OVER_TCP, **options)


def test_a_job_with_every_stage_gives_the_result_of_one_rank(hosts, job, tmp_path):
    before = {name: hosts.bytes_sent(name) for name in NAMES}
    with launched(hosts, NAMES, job, tmp_path / "r.h5") as process:
        told = finished(process).stderr
    assert "on 6 ranks" in told
    whole_job.assert_same(tmp_path / "r.h5", job[1])
    assert all(min(seconds) > 0 for seconds in map(read_record(tmp_path / "r.h5").busy.get, ("distances", "search")))
    assert all(hosts.bytes_sent(name) - before[name] > 100_000 for name in NAMES)
    assert all(hosts.kernels(name) for name in NAMES)


def test_only_rank_0s_host_needs_the_folder_of_the_output(hosts, job, tmp_path):
    (folder := tmp_path / "out").mkdir()
    with contextlib.ExitStack() as mounts:
        for name in NAMES[1:]:
            mounts.enter_context(hosts.mounted(name, folder, "mount", "-t", "tmpfs", "tmpfs"))
        with launched(hosts, NAMES, job, folder / "r.h5") as process:
            finished(process)
    whole_job.assert_same(folder / "r.h5", job[1])


def test_a_sparse_job_needs_the_folder_of_its_output_on_all_hosts(hosts, tmp_path):
    sparse, folder = whole_job.with_result(tmp_path, whole_job.of_music_sparse), tmp_path / "shared"
    folder.mkdir()
    with (
        hosts.mounted("three", folder, "mount", "-t", "tmpfs", "tmpfs"),
        launched(hosts, NAMES, sparse, folder / "r.h5") as process,
    ):
        assert finished(process, 2).stderr.count("rank 4 cannot see this folder") == 1
    with (
        hosts.mounted("three", folder, "sshfs", f"one:{folder}"),
        launched(hosts, NAMES, sparse, folder / "r.h5") as process,
    ):
        finished(process)
    whole_job.assert_same(folder / "r.h5", sparse[1])


def test_the_output_may_be_on_a_network_file_system(hosts, job, tmp_path):
    (folder := tmp_path / "out").mkdir()
    with (
        hosts.mounted("two", folder, "sshfs", f"one:{folder}"),
        launched(hosts, ["two", "three"], job, folder / "r.h5") as process,
    ):
        finished(process)
    whole_job.assert_same(folder / "r.h5", job[1])


@pytest.mark.parametrize(
    ("fate", "name", "stage"),
    [
        ("killed", "three", "distances"),
        ("killed", "one", "search"),
        pytest.param("cut off", "two", "distances", marks=pytest.mark.every_mpi),
        ("cut off", "one", "search"),
        ("switched off", "three", "support"),
    ],
)
def test_when_a_host_is_lost_the_job_ends_and_the_others_finish_it(hosts, job, tmp_path, fate, name, stage):
    output, left = tmp_path / "r.h5", [other for other in NAMES if other != name]
    with contextlib.ExitStack() as afterwards:
        log = afterwards.enter_context(tempfile.TemporaryFile("w+"))  # a pipe would stay open in a stranded ssh
        process = afterwards.enter_context(launched(hosts, NAMES, job, output, "silence_limit=20s", stderr=log))
        afterwards.callback(lambda: fate == "cut off" and hosts.kill(name))
        until(lambda: stage_of(output) == stage, process)
        assert list(map(hosts.ranks, NAMES)) == [2, 2, 2]
        if fate != "killed":
            hosts.cut_off(name)
        if fate != "cut off":
            hosts.kill(name)
        until(lambda: not any(map(hosts.ranks, NAMES if fate == "cut off" else left)))
        with contextlib.nullcontext() if mpi_name() == "MPICH" else hosts.impatient("one"):
            assert process.wait(PATIENCE) != 0 or mpi_name(with_version=True) == "Open MPI 5"  # as the manual warns
        log.seek(0)
        assert fate == "killed" or "has been silent for 20 s" in log.read()
    assert stage_of(output) != "complete"
    with launched(hosts, left, job, output) as process:
        assert ("on one) claimed the output" in finished(process).stderr) == (name == "one")
    whole_job.assert_same(output, job[1])


def test_a_second_job_from_another_host_is_refused(hosts, job, tmp_path):
    output = tmp_path / "r.h5"
    with launched(hosts, ["one"], job, output, "search.patience=1e9", "search.max_rounds=1e9") as first:
        until(lambda: stage_of(output), first)
        with launched(hosts, ["two", "three"], job, output) as second:
            assert finished(second, 2).stderr.count("on one) is writing it") == 1
        assert first.poll() is None
