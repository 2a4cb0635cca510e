"""The support stage, in a job."""

import json

import h5py
import numpy as np
import pytest

import ncdtree
from ncdtree.errors import InputError, Stopped
from ncdtree.job.stages import support
from ncdtree.result import record as records
from ncdtree.store.read import read_record
from tests import make
from tests.running import RecordedLog, command, run_here


@pytest.fixture
def job(tmp_path):
    make.collection(tmp_path / "music", each=8)
    return make.job(tmp_path, {"paths": "music", "encoding": "style"})


@pytest.fixture
def made(monkeypatch):
    """The numbers of the replicates that are made."""
    numbers, replicate = [], support.replicate
    monkeypatch.setattr(support, "replicate", lambda *given: (numbers.append(given[3]), replicate(*given))[1])
    return numbers


def grades(record):
    tree = record.tree
    return (
        record.status,
        tree.newick,
        *(list(v) for v in (tree.support.splits, tree.support.transfer, record.findings.stability)),
    )


def test_support_is_added_and_raised_with_no_work_repeated(job, made):
    plain = run_here(job)
    assert plain.tree.support is None and plain.findings.stability is None
    run_here(job, "support.replicates=3")
    raised = run_here(job, "support.replicates=8")
    assert made == list(range(8))
    assert (raised.pairs, raised.progress.history) == (plain.pairs, plain.progress.history)
    for fewer in (8, 2, 0):
        assert grades(run_here(job, f"support.replicates={fewer}", log=(log := RecordedLog()))) == grades(raised)
        assert "nothing to do" in log
    assert grades(run_here(job, "support.replicates=8", restart=True)) == grades(raised)
    assert 0 <= raised.tree.support.splits.min() < raised.tree.support.splits.max() == 1


def test_a_longer_search_is_held_against_the_same_replicates(job, made):
    run_here(job, "support.replicates=4", "search.max_rounds=1", "search.strategy=paper")
    longer = run_here(job, "search.max_rounds=4", "search.strategy=paper")
    assert made == list(range(4)) and len(longer.progress.history) == 4
    fresh = run_here(job, "support.replicates=4", "search.max_rounds=4", "search.strategy=paper", restart=True)
    assert grades(longer) == grades(fresh)


@pytest.mark.parametrize("large_views", [False, True])
def test_a_stop_keeps_the_tree_and_the_replicates_so_far(job, made, cli, monkeypatch, large_views):
    monkeypatch.setattr(records, "_SMALL_VIEWS", 0 if large_views else 1 << 30)
    job = make.job(job.parent, {"paths": "music", "encoding": "style"}, distance={"keep_views": True})
    unbroken, output = run_here(job, "support.replicates=9"), job.parent / "out/result.h5"
    made.clear()
    with pytest.raises(Stopped):
        run_here(job, "support.replicates=9", restart=True, stop=lambda: "SIGUSR1" if len(made) > 3 else None)
    stopped = read_record(output)
    assert stopped.status == "support" and 3 <= len(stopped.replicates) < 9
    assert "of 9 replicates done" in cli("show", output).out
    made.clear()
    resumed = run_here(job, "support.replicates=9")
    assert grades(resumed) == grades(unbroken) and len(made) == 9 - len(stopped.replicates)
    assert np.array_equal(resumed.views["bass"].matrix, unbroken.views["bass"].matrix)
    assert not list(output.parent.glob("*.views"))


@pytest.mark.parametrize(
    "settings",
    [
        *(f"input.encoding=piano-roll distance.compressor={name}" for name in ("bzip2", "gzip", "xz", "zstd", "ppmd")),
        "input.encoding=raw distance.compressor=phrases",
        "distance.keep_views=false search.focus=neighbours",
        "search.orphan_penalty=0.005 search.time_limit=0.001s",
    ],
)
def test_any_settings_and_either_engine_give_the_same_replicates(tmp_path, settings):
    make.collection(tmp_path / "music", each=3)
    job = make.job(tmp_path, {"paths": "music", "encoding": "style"}, support={"replicates": 2})
    quick, library = (
        run_here(job, *settings.split(), f"distance.engine={e}", restart=True) for e in ("auto", "library")
    )
    assert quick.tree.support.replicates == 2
    assert all(np.array_equal(quick.replicates[k], library.replicates[k]) for k in range(2))


@pytest.mark.mpi
@pytest.mark.slow
def test_ranks_and_the_api_give_one_result_even_after_a_time_limit(job):
    alone = run_here(job, "support.replicates=12")
    command("run", job, "--restart", "--set", "support.replicates=12", ranks=3)
    shared = read_record(job.parent / "out/result.h5")
    assert grades(shared) == grades(alone) and min(shared.busy["support"]) > 0
    limits = ("--set", "search.time_limit=0.05s", "--set", "search.patience=1e6")
    command("run", job, "--restart", "--set", "support.replicates=12", *limits, ranks=3)
    assert read_record(job.parent / "out/result.h5").tree.support.replicates == 12

    tree = ncdtree.build_tree(ncdtree.distance_matrix(job.parent / "music", encoding="style"), replicates=12)
    assert ("complete", tree.newick, *map(list, (tree.support, tree.transfer_support, tree.stability))) == grades(alone)


def test_the_file_and_the_summary_hold_it(job, cli):
    record, output = run_here(job, "support.replicates=5"), job.parent / "out/result.h5"
    with h5py.File(output) as file:
        assert len(file["tree/edges"]) == len(file["tree/support"]) == len(file["tree/lengths"]) == 45
        assert file["tree"].attrs["newick_labels"] == "support" and len(file["items/cluster_stability"]) == 24
    assert output.with_suffix(".nwk").read_text().strip() == record.tree.newick
    assert "numbers are support" in cli("show", output).out
    facts = json.loads(cli("show", output, "--json").out)
    assert [cluster["stability"] for cluster in facts["clusters"]] == record.findings.stability.tolist()


def test_a_ready_matrix_has_nothing_to_resample(tmp_path):
    with pytest.raises(InputError, match="a ready matrix has none"):
        run_here(make.job(tmp_path, make.point_matrix(6, 0)), "support.replicates=1")
    with pytest.raises(InputError, match="a ready matrix has none"):
        ncdtree.build_tree(make.point_matrix(6, 0), replicates=1)


def test_check_counts_its_cost(job, cli):
    found = [json.loads(cli("check", job, "--json", "--set", f"support.replicates={k}").out) for k in (0, 10, 10_000)]
    assert "support" not in found[0]["seconds"] and found[0]["bytes_a_rank"] < found[1]["bytes_a_rank"]
    assert found[1]["seconds"]["support"] < found[2]["seconds"]["support"]
