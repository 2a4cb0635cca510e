import re
import shutil
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import ncdtree
from ncdtree.parallel.launcher import launched
from ncdtree.questions.page import html_page
from ncdtree.store.read import read_record
from tests import make, whole_job
from tests.running import command, data_of, mpi_name, on_ranks, patched, run_here, stage_of, started, until

pytestmark = pytest.mark.mpi
APART = {"MPIR_CVAR_NUM_CLIQUES": "2", "OMPI_MCA_btl": "self,tcp"}  # as if the ranks were on several nodes


@pytest.mark.every_mpi
@pytest.mark.slow
def test_one_seed_gives_one_result_on_any_number_of_ranks(tmp_path):
    make.texts(tmp_path / "texts", 40, 6_000)
    job = make.job(tmp_path, {"paths": "texts", "encoding": "raw"}, search={"seed": 5})
    alone = run_here(job)
    for ranks in (1, 3, 4):
        record, done = on_ranks(job, ranks, env=APART if ranks == 4 else None)
        assert np.array_equal(record.matrix, alone.matrix)
        assert (job.parent / f"on{ranks}.nwk").read_text() == f"{alone.tree.newick}\n"
        assert [row[2:] for row in record.progress.history] == [row[2:] for row in alone.progress.history]
        assert all(
            len(record.busy[stage]) == ranks and min(record.busy[stage]) > 0 for stage in ("distances", "search")
        )
        assert done.stdout.count("S(T)") == 1 and "\x1b" not in done.stderr


@pytest.mark.every_mpi
@pytest.mark.slow
def test_a_sparse_job_gives_one_result_on_any_number_of_ranks_and_after_a_kill(tmp_path):
    job, alone = whole_job.with_result(tmp_path, whole_job.of_music_sparse)
    arguments = ("run", job, "--set", f"output={(output := tmp_path / 'killed/r.h5')}")
    with started(*arguments, ranks=2, program=whole_job.PROGRAM) as process:
        until(lambda: stage_of(output) and read_record(output).pairs.computed, process)
    assert read_record(output).status == "distances"
    assert "going on from" in command(*arguments, ranks=3, env=APART).stderr
    whole_job.assert_same(output, alone)
    assert read_record(output).pairs.computed == alone.pairs.computed and len(read_record(output).busy["search"]) == 3


@pytest.fixture(scope="module")
def large_job(tmp_path_factory):
    """Return a job with large views and short rounds on neighbours, and its result on one rank."""
    folder = tmp_path_factory.mktemp("large")
    make.tunes(folder / "music", 480, length=40)
    job = make.job(
        folder,
        {"paths": "music", "encoding": "style"},
        distance={"keep_views": True},
        search={"focus": "neighbours", "max_rounds": 3},
    )
    return job, run_here(job)


@pytest.mark.slow
def test_large_views_and_short_rounds_on_neighbours_give_one_result_too(large_job):
    job, alone = large_job
    record, _ = on_ranks(job, 3)
    assert record.has_large_views and np.array_equal(record.matrix, alone.matrix)
    assert record.tree.newick == alone.tree.newick and np.array_equal(record.findings.cluster, alone.findings.cluster)


@pytest.mark.soak
def test_a_wrong_block_on_another_rank_is_caught(large_job):
    job, alone = large_job
    code = """
from mpi4py import MPI
from ncdtree.distance.compressors import Phrases
all_pairs = Phrases.all_pairs
Phrases.all_pairs = lambda *arguments: all_pairs(*arguments) + (MPI.COMM_WORLD.rank == 2)
"""
    record, _ = on_ranks(job, 3, "--restart", program=patched(code))
    assert np.array_equal(record.matrix, alone.matrix) and record.pairs.library_only


@pytest.mark.every_mpi
@pytest.mark.slow
def test_more_ranks_than_items_or_chains(tmp_path):
    make.collection(tmp_path / "music", each=2)
    job = make.job(tmp_path, {"paths": ["music/steps", "music/leaps"], "encoding": "style"}, search={"chains": 2})
    (record, _), alone = on_ranks(job, 5), run_here(job)
    assert np.array_equal(record.matrix, alone.matrix) and record.tree.newick == alone.tree.newick


@pytest.mark.parametrize("strategy", ["fast", "paper"])
@pytest.mark.slow
def test_exchanges_of_several_levels(tmp_path, strategy):
    job = make.job(tmp_path, make.random_matrix(45, 1), search={"strategy": strategy, "chains": 67, "max_rounds": 3})
    assert on_ranks(job, 3)[0].tree.newick == run_here(job).tree.newick


@pytest.mark.slow
def test_beyond_8_ranks_each_has_a_chain(tmp_path):
    job = make.job(tmp_path, make.random_matrix(30, 1), search={"max_rounds": 2})
    record, _ = on_ranks(job, 10)
    assert record.tree.newick == run_here(job, "search.chains=10").tree.newick
    run_here(job, f"output={tmp_path}/on10.h5", "search.max_rounds=3")
    assert [chain.rounds for chain in read_record(tmp_path / "on10.h5").progress.chains] == [3] * 10


def copies_and_nodes(env):
    """Share a large array among 4 ranks, and count its copies."""
    code = """
import numpy as np
from ncdtree.parallel.mpi import MpiLink
from ncdtree.parallel.team import Team
team = Team(MpiLink())
array = team.share(np.arange(2e6).reshape(1000, 2000) if team.is_root else None)
assert np.array_equal(array.ravel(), np.arange(2e6))
team.broadcast(team.gather(None))
array[0, 0] = team.rank
team.broadcast(team.gather(None))
seen = np.array(team.gather((array[0, 0], team.link.node_leader))).T
if team.is_root:
    print(len(set(seen[0])), np.count_nonzero(seen[1]))
team.close()
"""
    printed = command(ranks=4, program=(sys.executable, "-c", code), env=env).stdout
    return tuple(map(int, re.search(r"^(\d) (\d)$", printed, re.MULTILINE).groups()))


@pytest.mark.every_mpi
@pytest.mark.parametrize("nodes", [1, 2])
def test_a_node_holds_a_large_array_once(nodes):
    expected = nodes if mpi_name() == "MPICH" else 1  # the others cannot be told to split a machine
    assert copies_and_nodes(APART if nodes == 2 else None) == (expected, expected)


@pytest.mark.open_mpi
def test_with_no_shared_window_each_rank_gets_a_copy(tmp_path):
    assert copies_and_nodes({"OMPI_MCA_osc": "ucx"}) == (4, 1)
    job = make.job(tmp_path, make.point_matrix(1_100, 0), search={"max_rounds": 1, "chains": 2, "bounds": "estimate"})
    assert on_ranks(job, 2, env={"OMPI_MCA_osc": "ucx"})[0].tree.newick == run_here(job).tree.newick


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("input.paths=gone", "no such file or folder"),
        ("search.sede=1", "unknown key search.sede"),
        ("input.paths=music/steps", "at least 4 items, and there are 3"),
        ("input={matrix: nan.npy}", "nan.npy: row 1 (1), column 2 (2): the value is missing or NaN"),
        ("output=job.yaml/r.h5", "its folder cannot be written"),
    ],
)
def test_a_fault_is_told_once_with_status_2(music_job, override, message):
    np.save(music_job.parent / "nan.npy", np.where(np.eye(5, k=1), np.nan, 1))
    done = command("run", music_job, "--set", override, ranks=3, status=2, cwd=music_job.parent)
    assert done.stderr.count(message) == done.stderr.count("ncdtree: error") == 1


@pytest.mark.every_mpi
def test_a_wrong_flag_is_told_once(music_job):
    assert command("run", music_job, "--restrat", ranks=3, status=2).stderr.count("No such option") == 1


@pytest.mark.every_mpi
@pytest.mark.parametrize(
    ("rank", "target"), [(1, "job.stages.distances.dense.tile_distances"), (0, "job.stages.search.dense.stream")]
)
def test_an_error_on_one_rank_ends_all(tmp_path, rank, target):
    make.texts(tmp_path / "texts", 12, 20_000)
    code = f"""
import ncdtree.{target.rpartition(".")[0]}
from mpi4py import MPI
if MPI.COMM_WORLD.rank == {rank}:
    ncdtree.{target} = lambda *_: 1 / 0
"""
    done = command(
        "run", make.job(tmp_path, {"paths": "texts", "encoding": "raw"}), ranks=3, status=1, program=patched(code)
    )
    assert f"error on rank {rank}" in done.stderr and "ZeroDivisionError" in done.stderr


def test_processes_that_each_believe_they_are_alone_write_nothing(music_job):
    done = command("run", music_job, status=2, env={"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0"})
    assert "each believes that it is alone" in done.stderr and not (music_job.parent / "out").exists()
    assert launched({"SLURM_NTASKS": "4"})[0] == launched({"PMI_SIZE": "1", "SLURM_STEP_NUM_TASKS": "2"})[0] == 1


def test_a_machine_with_no_mpi_runs_one_rank(music_job):
    done = command("run", music_job, env={"MPI4PY_LIBMPI": "/no/such/libmpi.so"})
    assert "on 1 rank (no MPI)" in done.stderr and "complete" in done.stdout


@pytest.mark.slow
def test_ranks_share_the_compiling_and_only_rank_0_draws_and_the_install_is_never_written(tmp_path):
    installed = shutil.copytree(
        Path(ncdtree.__file__).parent, tmp_path / "site/ncdtree", ignore=shutil.ignore_patterns("__pycache__")
    )
    before = set(installed.rglob("*"))
    code = """
import atexit, os, sys
import ncdtree.jit
from mpi4py import MPI
from numba.core import event
from ncdtree.job import order
rank, recorder = MPI.COMM_WORLD.rank, event.RecordingListener()
event.register("numba:compile", recorder)
measure, early = order.measure_distances, []
order.measure_distances = lambda *arguments: (early.extend(recorder.buffer), measure(*arguments))[1]
names = lambda: ",".join({told.data["dispatcher"].py_func.__name__ for _, told in early})
heavy = lambda: any(name in sys.modules for name in ("rich", "matplotlib"))
late = lambda: len(recorder.buffer) - len(early)
atexit.register(lambda: os.write(1, f"<{rank} compiled={names()} late={late()} draws={heavy()}>".encode()))
"""
    make.collection(tmp_path / "music")
    env = {"PYTHONPATH": str(installed.parent), "PYTHONDONTWRITEBYTECODE": "1", "TMPDIR": str(tmp_path)}
    env |= dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NCDTREE_CACHE", "NUMBA_CACHE_DIR"), "/proc/nowhere")
    job = make.job(tmp_path, {"paths": "music"}, search={"prove": "never", "max_rounds": 3})
    done = command("run", job, ranks=3, program=patched(code), env=env)
    told = sorted(re.findall(r"<(\d) compiled=(\S*) late=(\d+) draws=(\w+)>", done.stdout))
    assert [(late, draws) for _, _, late, draws in told] == [("0", "True"), ("0", "False"), ("0", "False")]
    compiled = Counter(name for _, names, _, _ in told for name in names.split(","))
    assert [compiled[name] for name in ("_read_track", "last_column", "sweep", "_best_parts", "")] == [1, 1, 1, 1, 0]
    assert set(installed.rglob("*")) == before and list(tmp_path.glob("ncdtree-*/*/*.nbc"))


_PACKING = """
import sys
from pathlib import Path
from ncdtree.inputs.folders import find_sources
from ncdtree.config.load import load_settings
from ncdtree.parallel.mpi import MpiLink
from ncdtree.parallel.team import Team
from ncdtree.job.context import Run
from ncdtree.job.stages.reading.encode import encode_sources, pack

settings = load_settings({"input": {"encoding": "raw"}, "distance": {"compressor": "zstd", "level": 1}})
run, sources = Run(Team(MpiLink()), settings), find_sources([Path(sys.argv[1])], settings.kinds()).sources
packed = pack(run.team, encode_sources(run, sources if run.team.is_root else []))
usable = [data for source in sources if (data := source.path.read_bytes())]
has_them = [*map(packed.view(0), range(packed.lengths.shape[1]))] == usable
if all_have := run.team.gather(has_them):
    print("have them:", all_have)
run.team.close()
"""


@pytest.mark.every_mpi
@pytest.mark.parametrize(("size", "count"), [(300, 3), (2_000_000, 7)], ids=["an idle rank", "shared memory"])
def test_every_rank_gets_the_items(tmp_path, size, count):
    rng = np.random.default_rng(0)
    for k in range(count):
        (tmp_path / f"{k}.bin").write_bytes(rng.bytes(0 if k == 1 else size + k))
    printed = command(tmp_path, ranks=4, program=(sys.executable, "-c", _PACKING), env=APART).stdout
    assert f"have them: {[True] * 4}" in printed


@pytest.mark.slow
def test_several_ranks_end_with_the_clusters_and_the_page_of_one(tmp_path):
    make.collection(tmp_path / "music", each=4)
    job = make.job(tmp_path, {"paths": "music", "encoding": "style"}, support={"replicates": 2})
    record, done = on_ranks(job, 3, env=APART)
    np.testing.assert_equal(vars(record.findings), vars(run_here(job).findings))
    assert data_of((tmp_path / "on3.html").read_text()) == data_of(html_page(record, "on3"))
    assert done.stderr.count("page: done") == 1
