"""Signals and kills, with real ranks."""

import contextlib
import functools
import math
import os
import shutil
import signal
import time

import numpy as np
import pytest

from ncdtree.store.read import read_record
from tests import make, whole_job
from tests.running import command, finished, is_sparse, kill, patched, rank_pids, run_here, stage_of, started, until
from tests.whole_job import PROGRAM, assert_same, with_result

pytestmark = pytest.mark.mpi


@pytest.fixture(scope="module")
def jobs(tmp_path_factory):
    """Return a job of tests/whole_job.py by name, with its unbroken result."""
    return functools.cache(lambda name: with_result(tmp_path_factory.mktemp(name), getattr(whole_job, name)))


@pytest.mark.every_mpi
@pytest.mark.slow
def test_each_signal_saves_and_leaves_with_75_in_each_stage(jobs, tmp_path):
    job, unbroken = jobs("of_texts")
    output = tmp_path / "r.h5"
    arguments = ("run", job, "--set", f"output={output}")
    for stage, ranks, target, number in (
        ("distances", 3, 2, signal.SIGTERM),
        ("bounds", None, None, signal.SIGINT),
        ("search", 2, None, signal.SIGUSR1),
        ("support", 2, 1, signal.SIGUSR1),
    ):
        with started(*arguments, ranks=ranks, program=PROGRAM) as process:
            until(lambda stage=stage: stage_of(output) == stage, process)
            os.kill(process.pid if target is None else rank_pids(process)[target], number)
            assert finished(process, 75).stderr.count(f"stopped: by {number.name}") == 1
        assert stage_of(output) == stage
    assert "going on from" in command(*arguments, ranks=4).stderr
    assert_same(output, unbroken)
    assert read_record(output).pairs.computed == 90 * 89 // 2


@pytest.mark.slow
def test_a_stop_is_named_even_if_its_notice_comes_after_the_round(tmp_path):
    code = """
import time
from ncdtree.parallel.team import Team
notify, poll, held = Team._notify, Team._poll, []
Team._notify = lambda team, why: notify(team, why) if team.is_root else held.append((time.monotonic() + 1, why))
def poll_and_notify(team, now):
    if held and now > held[0][0]:
        notify(team, held.pop()[1])
    poll(team, now)
Team._poll = poll_and_notify
"""
    job, output = make.job(tmp_path, make.random_matrix(60, 0), search={"patience": "1e9"}), tmp_path / "out/result.h5"
    with started("run", job, "--set", "checkpoint_every=0s", ranks=2, program=patched(code)) as process:
        until(lambda: stage_of(output) == "search", process)
        os.kill(rank_pids(process)[1], signal.SIGUSR1)
        finished(process, 75)
    assert read_record(output).progress.stop_reason == "SIGUSR1"


@pytest.mark.soak
@pytest.mark.parametrize("name", ["of_music", "of_music_without_views"])
def test_a_stop_among_the_views_repeats_no_pair_on_any_number_of_ranks(jobs, tmp_path, name):
    (job, unbroken), output, known = jobs(name), tmp_path / "r.h5", [0]
    arguments = ("run", job, "--set", f"output={output}")
    program = whole_job.IN_SMALL_TILES
    for ranks in (3, 2, 4):
        with started(*arguments, ranks=ranks, program=program) as process:
            until(lambda: stage_of(output) and read_record(output).pairs.computed > known[-1], process)
            os.kill(rank_pids(process)[1], signal.SIGUSR1)
            finished(process, 75)
        known.append(read_record(output).pairs.computed)
        assert known[-1] < unbroken.pairs.computed
    assert "going on from" in command(*arguments, ranks=3, program=program).stderr
    assert_same(output, unbroken)
    assert read_record(output).pairs.computed == unbroken.pairs.computed


@pytest.mark.every_mpi
@pytest.mark.slow
def test_walltime_leaves_with_75_and_a_second_job_is_refused_meanwhile(tmp_path):
    job = make.job(tmp_path, make.random_matrix(60, 0), search={"patience": "1e9"}, checkpoint_every="0s")
    with started("run", job, ranks=2) as process:
        until(lambda: stage_of(tmp_path / "out/result.h5") == "search", process)
        refusal = command("run", job, "--restart", status=2).stderr
        assert f"result.h5: another job (process {rank_pids(process)[0]} on" in refusal
    assert "stopped: by walltime" in command("run", job, "--set", "walltime=3s", ranks=2, status=75).stderr


STAGES = ("starting", "reading", "distances", "bounds", "search", "support", "complete")
JOBS = ("of_texts", "of_music", "of_music_without_views", "of_music_sparse", "of_versions", "of_recordings")
JOBS += ("of_music_by_sketch",)
SOAK = math.ceil(int(os.environ.get("NCDTREE_KILLS", 100)) / len(JOBS))


def kill_during(stage, arguments, output, rng):
    """Kill some ranks at a random moment from that stage on; return the stage that the file is left at, if they ran."""
    ranks, claim = int(rng.integers(1, 5)), output.parent / ".r.h5.claim"

    def stamps():
        return [path.stat().st_mtime_ns if path.exists() else None for path in (claim, output)]

    def has_come():
        with contextlib.suppress(FileNotFoundError):
            claimed, saved = (now not in (None, then) for now, then in zip(stamps(), before, strict=True))
            if stage in STAGES[:2]:
                return len(rank_pids(process)) == ranks and (claimed or stage == "starting")
            return saved and stage_of(output) in STAGES[STAGES.index(stage) :]

    before = stamps()
    with started(*arguments, ranks=ranks, program=PROGRAM) as process:
        until(lambda: process.poll() is not None or has_come())
        time.sleep(rng.uniform(0, {"starting": 1.0, "reading": 0.8}.get(stage, 0.25)))
        pids = list(rank_pids(process).values())
        kill(pids if rng.random() < 0.5 or not pids else [pids[rng.integers(len(pids))]])
        return finished(process, None if pids else 0).returncode and (stage_of(output) or stage)


@pytest.mark.parametrize(
    ("name", "kills"),
    [
        pytest.param("of_music", 6, marks=pytest.mark.slow),
        *(pytest.param(name, SOAK, marks=pytest.mark.soak) for name in JOBS),
    ],
)
def test_kills_at_random_moments_lose_nothing(jobs, tmp_path, name, kills):
    (job, unbroken), rng, hit, runs = jobs(name), np.random.default_rng([kills, len(name)]), [], 0
    while len(hit) < kills:
        output = tmp_path / f"{runs}/r.h5"
        arguments, runs = ("run", job, "--set", f"output={output}"), runs + 1
        for stage in sorted([*STAGES, *STAGES[2:5]], key=STAGES.index) if kills > 6 else STAGES[1:]:
            if len(hit) < kills and (left_at := kill_during(stage, arguments, output, rng)):
                hit.append(left_at)
            assert not output.exists() or read_record(output).labels == unbroken.labels
        saved, told = stage_of(output), command(*arguments, ranks=2, program=PROGRAM).stderr
        assert saved is None or ("already complete" if saved == "complete" else "going on from") in told
        assert_same(output, unbroken)
    print(f"{len(hit)} kills in {runs} jobs:", {stage: hit.count(stage) for stage in STAGES})
    # A kill may come a stage late, so a few of them can only be asked to reach most stages.
    own = set(STAGES[:-1]) - ({"support", "bounds"} if is_sparse(unbroken) else set())
    assert len(set(hit) & own) >= (3 if kills < 20 else len(own))


@pytest.mark.soak
@pytest.mark.parametrize(
    ("name", "kills"),
    [(name, SOAK // 2) for name in ("of_music", "of_music_sparse", "of_versions", "of_music_by_sketch")],
)
def test_kills_of_an_update_leave_the_old_result_or_the_new_one(tmp_path, name, kills):
    job, music, rng = getattr(whole_job, name)(tmp_path), tmp_path / "music", np.random.default_rng(kills)
    files, result = sorted(music.rglob("*.mid")), tmp_path / "out/result.h5"
    later = {file: file.read_bytes() for file in files[::3]}
    list(map(os.remove, later))
    with whole_job.few_landmarks():
        run_here(job, "distance.keep_items=true")
    old = result.read_bytes()
    for file, content in later.items():
        file.write_bytes(content)
    files[1].unlink()
    with whole_job.few_landmarks():
        unbroken, hit, runs = run_here(job, update=True), [], 0
    while len(hit) < kills:
        (output := tmp_path / f"{runs}/r.h5").parent.mkdir()
        output.write_bytes(old)
        arguments, runs = ("run", job, "--update", "--set", f"output={output}"), runs + 1
        for stage in ("reading", "distances", "search", "support")[kills < 4 :]:
            if len(hit) < kills and kill_during(stage, arguments, output.with_name("r.h5.update"), rng):
                hit.append(stage)
            assert output.read_bytes() == old or read_record(output).tree.newick == unbroken.tree.newick
            assert "  distance" in command("similar", output, files[2]).stdout
        command(*arguments, ranks=3, program=PROGRAM)
        assert output.with_name("r.h5.previous").read_bytes() == old
        output.with_name("r.h5.previous").unlink()
        assert_same(output, unbroken)
        assert read_record(output).pairs.computed == unbroken.pairs.computed


@pytest.mark.parametrize("kills", [pytest.param(3, marks=pytest.mark.slow), pytest.param(SOAK, marks=pytest.mark.soak)])
def test_kills_with_restart_among_the_launches_never_cost_a_finished_result(jobs, tmp_path, kills):
    (job, unbroken), rng, output = jobs("of_music"), np.random.default_rng(kills), tmp_path / "r.h5"
    shutil.copy(job.parent / "out/result.h5", output)
    arguments, hit, restarts = ("run", job, "--set", f"output={output}"), [], 0
    while len(hit) < kills:
        # The first two are the launches of a batch script that is requeued after its first save.
        restart = len(hit) < 2 or stage_of(output) == "complete" or rng.random() < 0.5
        stage = "distances" if len(hit) < 2 else str(rng.choice(STAGES[1:] if kills > 3 else STAGES[1:3]))
        if left_at := kill_during(stage, (*arguments, *["--restart"] * restart), output, rng):
            hit.append(left_at)
            restarts += restart
        finished_ones = [path for path in (output, tmp_path / "r.h5.previous") if stage_of(path) == "complete"]
        assert finished_ones and output.exists(), hit
        for record in map(read_record, finished_ones):
            assert np.array_equal(record.matrix, unbroken.matrix) and record.tree.newick == unbroken.tree.newick
    print(f"{len(hit)} kills, {restarts} of launches with --restart:", {stage: hit.count(stage) for stage in STAGES})
    assert (tmp_path / "r.h5.unfinished").exists()
