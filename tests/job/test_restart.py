"""No restart, stop or failed save costs a finished result, or the distances that a job was going to reuse."""

import errno
import os
from pathlib import Path

import numpy as np
import pytest

from ncdtree.distance.landmarks import choose_landmarks
from ncdtree.errors import NcdtreeError, Stopped
from ncdtree.job import order
from ncdtree.result import record as record_module
from ncdtree.store import result_file
from ncdtree.store.read import read_record
from tests import make
from tests.running import RecordedLog, run_here


@pytest.fixture(params=["hard links", "no hard links"])
def file_system(request, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    if request.param == "no hard links":
        monkeypatch.setattr(Path, "hardlink_to", refuse)


@pytest.fixture
def output(music_job):
    """The job's finished result."""
    run_here(music_job, "search.prove=never", "search.max_rounds=2")
    return music_job.parent / "out/result.h5"


@pytest.fixture
def stop_while_compiling(monkeypatch):
    """Run a job until it makes its kernels ready, which is after reading and before any distance."""

    def stop(job, *overrides, **options):
        def stop_and_compile(run, *arguments):
            run.team.request_stop("SIGUSR1")
            compile_kernels(run, *arguments)

        compile_kernels = order.compile_kernels
        with monkeypatch.context() as patches, pytest.raises(Stopped):
            patches.setattr(order, "compile_kernels", stop_and_compile)
            run_here(job, *overrides, **options)

    return stop


def beside(output):
    """Return the status of each result in the folder, by its last suffix."""
    return {path.suffix: read_record(path).status for path in output.parent.glob("result.h5*") if path.is_file()}


@pytest.mark.usefixtures("file_system")
def test_restarts_that_never_finish_keep_the_finished_result(music_job, output, stop_while_compiling):
    finished = output.read_bytes()
    for _ in range(3):
        stop_while_compiling(music_job, restart=True, log=(log := RecordedLog()))
        assert Path(f"{output}.previous").read_bytes() == finished and not output.with_suffix(".html").exists()
    assert beside(output) == {".h5": "distances", ".previous": "complete", ".unfinished": "distances"}
    assert f"kept as {output}.unfinished" in log
    run_here(music_job)
    newer = output.read_bytes()
    stop_while_compiling(music_job, restart=True)
    assert Path(f"{output}.previous").read_bytes() == newer != finished


def test_an_unfinished_result_is_the_previous_one_while_none_has_finished(music_job, stop_while_compiling):
    for _ in range(3):
        stop_while_compiling(music_job, restart=True)
    assert beside(music_job.parent / "out/result.h5") == {".h5": "distances", ".previous": "distances"}


def test_a_damaged_result_does_not_replace_a_whole_one(music_job, output):
    whole = output.read_bytes()
    run_here(music_job, restart=True)
    os.truncate(output, 5_000)
    with pytest.raises(NcdtreeError, match=f"Earlier work is kept as {output}.previous"):
        run_here(music_job)
    run_here(music_job, restart=True)
    assert Path(f"{output}.previous").read_bytes() == whole and Path(f"{output}.unfinished").stat().st_size == 5_000


@pytest.mark.usefixtures("file_system")
def test_a_restart_whose_first_save_fails_leaves_the_result_in_its_place(music_job, output, monkeypatch):
    def fail(*_):
        raise NcdtreeError("the disk is full")

    finished = output.read_bytes()
    monkeypatch.setattr(result_file, "write_record", fail)
    for _ in range(2):
        with pytest.raises(NcdtreeError, match="last good file is kept"):
            run_here(music_job, restart=True)
    assert output.read_bytes() == finished and output.with_suffix(".html").exists()
    assert not list(output.parent.glob(".*"))


@pytest.mark.usefixtures("file_system")
@pytest.mark.parametrize("then", ["it finishes", "restarts", "the output is deleted"])
def test_a_finished_result_is_kept_while_its_job_is_extended(music_job, output, stop_while_compiling, then):
    finished, more = output.read_bytes(), ("search.prove=never", "search.max_rounds=2", "support.replicates=1000")
    for _ in range(2):
        with pytest.raises(Stopped):
            run_here(music_job, *more, log=(log := RecordedLog()), stop=lambda: log.stage == "support" and "SIGUSR1")
        assert beside(output) == {".h5": "support", ".finished": "complete"}
    if then == "it finishes":
        assert run_here(music_job, *more, "support.replicates=1").tree.support and beside(output) == {".h5": "complete"}
        return
    if then == "the output is deleted":
        output.unlink()
    for _ in range(2):
        stop_while_compiling(music_job, restart=True)
    run_here(music_job)
    assert beside(output) == {".h5": "complete", ".previous": "complete", ".unfinished": "distances"}
    assert Path(f"{output}.previous").read_bytes() == finished


@pytest.mark.parametrize("restarts_again", [False, True])
@pytest.mark.parametrize(("encoding", "small_views"), [("piano-roll", 0), ("style", 1 << 30), ("style", 0)])
def test_a_stop_while_compiling_keeps_the_distances_to_reuse(
    music_job, monkeypatch, stop_while_compiling, encoding, small_views, restarts_again
):
    monkeypatch.setattr(record_module, "_SMALL_VIEWS", small_views)
    monkeypatch.setattr("ncdtree.distance.measure.LANDMARKS", 5)
    settings = (
        f"input.encoding={encoding}",
        "distance.keep_views=true",
        f"distance.reuse={music_job.parent}/out/result.h5",
    )
    first = run_here(music_job, *settings[:2])
    views = len(first.views)
    no_landmark = next(f"z{k}" for k in range(99) if 9 not in choose_landmarks([*first.labels, f"z{k}"], 5))
    (music_job.parent / f"music/steps/{no_landmark}.mid").write_bytes(make.midi(make.tune(77)))
    stop_while_compiling(music_job, *settings, restart=True)
    (music_job.parent / "out/result.h5.previous").unlink()
    record = run_here(music_job, *settings, restart=restarts_again)
    assert (record.pairs.reused, record.pairs.computed) == (36 * views, 9 * views)
    assert np.array_equal(record.matrix, run_here(music_job, settings[0], restart=True).matrix)


def test_reuse_finds_the_result_that_an_earlier_restart_set_aside(music_job, output, stop_while_compiling):
    stop_while_compiling(music_job, restart=True)
    record = run_here(music_job, f"distance.reuse={output}", log=(log := RecordedLog()))
    assert (record.pairs.reused, record.pairs.computed) == (36, 0) and f"36 distances from {output}.previous" in log


def test_a_job_on_its_own_folder_passes_over_what_it_set_aside(tmp_path, stop_while_compiling):
    make.texts(tmp_path / "texts", 5, 2_000)
    job = make.job(tmp_path, {"paths": "texts", "encoding": "raw"}, output="texts/r.h5")
    run_here(job)
    for _ in range(2):
        stop_while_compiling(job, restart=True)
    run_here(job)
    assert len(read_record(tmp_path / "texts/r.h5").labels) == 5 and (tmp_path / "texts/r.h5.unfinished").exists()
