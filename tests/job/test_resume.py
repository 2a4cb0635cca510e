import itertools
import os
import shutil
import sys

import h5py
import numpy as np
import pytest

from ncdtree.distance.compressors import Bzip2
from ncdtree.errors import InputError, NcdtreeError, Stopped
from ncdtree.parallel import team
from ncdtree.questions import page
from ncdtree.store import claim
from ncdtree.store.read import read_record
from tests import make
from tests.running import RecordedLog, command, data_of, run_here


@pytest.mark.parametrize(
    ("n", "overrides"),
    [
        (24, ["input.encoding=style", "search.orphan_penalty=0.005"]),
        (24, ["search.strategy=paper", "search.max_rounds=12"]),
        (24, ["search.focus=neighbours", "input.encoding=style", "distance.keep_views=false"]),
        (15, []),
    ],
)
@pytest.mark.slow
def test_stops_at_any_point_end_in_the_unbroken_result(tmp_path, monkeypatch, n, overrides):
    make.collection(tmp_path / "music", each=n // 3)
    job = make.job(tmp_path, {"paths": "music"}, search={"max_rounds": 4})
    unbroken = run_here(job, *overrides)
    shutil.rmtree(tmp_path / "out")
    monkeypatch.setattr(team, "_POLL_EVERY", 0)
    stages, best, looks, stride, pairs = set(), 0, 20, 1, 0
    while True:
        counter = itertools.count()
        try:
            record = run_here(job, *overrides, stop=lambda: "SIGUSR1" if next(counter) > looks else None)  # noqa: B023
            break
        except Stopped:
            looks, stride = looks + stride, stride + 12
        if (tmp_path / "out/result.h5").exists():
            saved = read_record(tmp_path / "out/result.h5")
            stages.add(saved.status)
            if saved.pairs.computed > pairs:  # so many looks are enough for a tile
                pairs, looks, stride = saved.pairs.computed, looks - (stride - 12), stride - 12
            assert len(saved.progress.chains) == 8
            searched = (saved.tree.focus_score or saved.tree.penalized_score) if saved.tree else 0
            assert searched >= best
            best = searched
    assert stages == {"distances", "searching"}
    assert np.array_equal(record.matrix, unbroken.matrix) and record.tree.newick == unbroken.tree.newick
    assert [row[2:] for row in record.progress.history] == [row[2:] for row in unbroken.progress.history]
    assert (record.pairs.computed, record.progress.stop_reason) == (
        unbroken.pairs.computed,
        unbroken.progress.stop_reason,
    )


def test_a_finished_job_is_left_alone_and_a_larger_budget_carries_it_on(tmp_path):
    job, log = make.job(tmp_path, make.random_matrix(70, 0), search={"max_rounds": 2}), RecordedLog()
    run_here(job)
    output = tmp_path / "out/result.h5"
    before = output.read_bytes()
    (tmp_path / "out/result.nwk").unlink()
    run_here(job, "walltime=1h", "search.max_rounds=1", log=log)
    assert "already complete" in log and output.read_bytes() == before and (tmp_path / "out/result.nwk").exists()
    with h5py.File(output) as held_open:
        carried = run_here(job, "search.max_rounds=6")
        assert len(held_open["search/history"]) == 2
    direct = run_here(job, "search.max_rounds=6", restart=True)
    assert len(carried.progress.history) == 6 and carried.tree.newick == direct.tree.newick


@pytest.mark.parametrize(
    ("override", "named"),
    [
        ("distance.compressor=xz", "distance.compressor was bzip2 and is now xz"),
        ("input.piano_roll.step=0.1s", "input.piano_roll.step was 0.05s and is now 0.1s"),
        ("search.seed=1", "search.seed was 0 and is now 1"),
        ("search.chains=3", "search.chains was 8 and is now 3"),
        ("input.paths=[music/steps, music/leaps]", "items no longer there: chords0, chords1, chords2"),
        ("search.start=start.nwk", "search.start changed"),
    ],
)
def test_other_settings_are_refused_by_name_until_a_restart(music_job, monkeypatch, override, named):
    monkeypatch.chdir(music_job.parent)
    (music_job.parent / "start.nwk").write_text(run_here(music_job).tree.newick)
    before = (music_job.parent / "out/result.h5").read_bytes()
    with pytest.raises(InputError, match=f"(?s){named}.*--restart"):
        run_here(music_job, override)
    assert (music_job.parent / "out/result.h5").read_bytes() == before
    assert run_here(music_job, override, restart=True).status == "complete"
    assert (music_job.parent / "out/result.h5.previous").read_bytes() == before


def test_a_requeued_job_restarts_once(music_job, monkeypatch):
    run_here(music_job)
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    with pytest.raises(Stopped, match="no new work"):
        run_here(music_job, "search.seed=5", restart=True, stop=lambda: "SIGUSR1")
    monkeypatch.setenv("SLURM_RESTART_COUNT", "1")
    assert run_here(music_job, "search.seed=5", restart=True).progress.seed == 5
    log = RecordedLog()
    run_here(music_job, "search.seed=5", restart=True, log=log)
    assert "already complete" in log


def test_files_may_move_but_not_change(music_job):
    run_here(music_job)
    moved, log = (music_job.parent / "music").rename(music_job.parent / "moved"), RecordedLog()
    run_here(music_job, f"input.paths={moved}", log=log)
    assert "already complete" in log
    (moved / "steps/steps1.mid").write_bytes(make.midi(make.tune(77)))
    with pytest.raises(InputError, match="content changed: steps1"):
        run_here(music_job, f"input.paths={moved}")


def test_a_changed_matrix_is_refused(tmp_path):
    run_here(make.job(tmp_path, make.random_matrix(8, 0)))
    with pytest.raises(InputError, match=r"matrix\.npy changed"):
        run_here(make.job(tmp_path, make.random_matrix(8, 1)))


def test_half_a_matrix_is_not_finished_by_another_compressor_version(music_job, monkeypatch):
    run_here(music_job)
    with h5py.File(music_job.parent / "out/result.h5", "r+") as file:
        file.attrs["status"] = "distances"
    monkeypatch.setattr(Bzip2, "size", lambda self, data: 99)
    with pytest.raises(InputError, match="compressor gives other lengths"):
        run_here(music_job)


def foreign_hdf5(path):
    with h5py.File(path, "w") as file:
        file["theirs"] = 1


def newer(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 4


def flipped_bit(path):
    with h5py.File(path) as file:
        at = file["distance/matrix"].id.get_chunk_info(0).byte_offset + 9
    data = bytearray(path.read_bytes())
    data[at] ^= 1
    path.write_bytes(data)


@pytest.mark.parametrize(
    ("spoil", "cause", "restartable"),
    [
        (lambda path: path.write_text("my thesis"), "not an ncdtree result", False),
        (foreign_hdf5, "some other HDF5 file", False),
        (newer, "format version 4", False),
        (lambda path: os.truncate(path, 3_000), "damaged", True),
        (
            lambda path: path.write_bytes(path.read_bytes().replace(b"strategy: fast", b"strategy: fist")),
            "damaged",
            True,
        ),
        (
            lambda path: path.write_bytes(
                path.read_bytes().replace(b"steps1,", b"steps2,").replace(b"steps1)", b"steps2)")
            ),
            "damaged",
            True,
        ),
        (flipped_bit, "damaged", True),
    ],
)
def test_a_strange_file_at_the_output_is_refused_by_name(music_job, spoil, cause, restartable):
    run_here(music_job)
    output = music_job.parent / "out/result.h5"
    spoil(output)
    before = output.read_bytes()
    for restart in (False,) if restartable else (False, True):
        with pytest.raises(InputError, match=f"{output}: .*{cause}"):
            run_here(music_job, restart=restart)
    assert output.read_bytes() == before
    assert not restartable or run_here(music_job, restart=True).status == "complete"


def test_a_full_disk_keeps_the_last_good_file_and_tells_the_tree(tmp_path):
    job = make.job(tmp_path, make.random_matrix(100, 0), search={"max_rounds": 1})
    run_here(job)
    before = (tmp_path / "out/result.h5").read_bytes()
    code = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (60_000, 60_000)); import ncdtree.__main__"
    done = command(
        "run",
        job,
        "--set",
        "search.max_rounds=2",
        status=1,
        program=(sys.executable, "-c", code),
        env={"MPI4PY_LIBMPI": "/none"},
    )
    assert "result.h5: cannot be written: File too large. The last good file is kept." in done.stderr
    assert "Traceback" not in done.stderr and done.stderr.rstrip().endswith(";")
    assert (tmp_path / "out/result.h5").read_bytes() == before and not list((tmp_path / "out").glob(".*"))


def test_a_failure_to_draw_costs_no_result(music_job, monkeypatch):
    monkeypatch.setattr(page.collection, "lay_out", lambda *_: 1 / 0)
    log = RecordedLog()
    assert run_here(music_job, log=log).status == "complete"
    assert "the page was not written" in log and (music_job.parent / "out/result.nwk").exists()


def test_a_stop_that_comes_during_the_page_lets_the_job_end(music_job):
    out = music_job.parent / "out"
    record = run_here(music_job, stop=lambda: "SIGTERM" if (out / "result.nwk").exists() else None)
    assert data_of((out / "result.html").read_text()) == data_of(page.html_page(record, "result"))


def test_a_claim_from_another_machine_holds_only_while_it_beats(tmp_path, monkeypatch):
    monkeypatch.setattr(claim, "_BEAT", 0.05)
    monkeypatch.setattr(claim, "_machine", lambda: None)
    first = claim.Claim(tmp_path / "r.h5")
    with pytest.raises(InputError, match="is writing it"):
        claim.Claim(tmp_path / "r.h5")
    left = (tmp_path / ".r.h5.claim").read_text()
    first.release()
    (tmp_path / ".r.h5.claim").write_text(left)
    monkeypatch.setattr(claim, "_WATCH", 0.3)
    second = claim.Claim(tmp_path / "r.h5")
    with pytest.raises(NcdtreeError, match="taken over"):
        first.verify()
    second.release()
