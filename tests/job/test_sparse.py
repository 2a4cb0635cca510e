"""Sparse jobs, on one rank."""

import re
import time
import tracemalloc

import h5py
import numpy as np
import pytest

import ncdtree
from ncdtree.cli import progress as terminal
from ncdtree.distance import measure
from ncdtree.distance.compressors import Bzip2
from ncdtree.distance.neighbours.given import nearest_in_matrix
from ncdtree.encodings.strands import reverse_complement
from ncdtree.errors import InputError, NcdtreeError, Stopped
from ncdtree.formats.matrices.read import AS_IT_IS, read_graph
from ncdtree.job.stages.distances import by_sketch
from ncdtree.job.stages.reading import shards
from ncdtree.result.warning_kinds import summed_up
from ncdtree.store.read import read_record
from tests import make
from tests.running import RecordedLog, run_here, until
from tests.whole_job import assert_same

SPARSE = "distance.neighbours=5"


@pytest.fixture
def job(tmp_path):
    make.collection(tmp_path / "music", each=12, length=40, step=5)
    return make.job(tmp_path, {"paths": "music", "encoding": "style"}, distance={"neighbours": 5})


def elsewhere(job, *overrides):
    run_here(job, f"output={job.parent}/other.h5", *overrides, restart=True)
    return read_record(job.parent / "other.h5")


def same_lists(a, b):
    return all(np.array_equal(x, y, equal_nan=True) for x, y in zip(a, b, strict=True))


@pytest.mark.parametrize("compressor", ["bzip2", "gzip", "xz", "zstd", "ppmd", "phrases"])
def test_with_one_view_it_keeps_the_nearest_of_the_dense_matrix(tmp_path, compressor):
    make.texts(tmp_path / "texts", 14, 700)
    (tmp_path / "texts/dialect0/twin").write_bytes((tmp_path / "texts/dialect0/text0000").read_bytes())
    job = make.job(tmp_path, {"paths": "texts", "encoding": "raw"}, distance={"compressor": compressor})
    dense, sparse = elsewhere(job, "search.max_rounds=1", "search.prove=never"), run_here(job, SPARSE)
    assert same_lists(sparse.distances.lists, nearest_in_matrix(dense.matrix, 5))
    assert np.array_equal(sparse.distances.of_landmarks.matrix, dense.matrix) and sparse.pairs.computed == 15 * 14 // 2


@pytest.mark.parametrize("overrides", [(), ("input.encoding=melody",), ("distance.compressor=gzip",)])
def test_with_several_views_it_keeps_nearly_the_same(job, overrides):
    dense, sparse = (
        elsewhere(job, "distance.neighbours=null", "search.max_rounds=1", *overrides),
        run_here(job, *overrides),
    )
    nearest, kept = nearest_in_matrix(dense.matrix, 2).item, sparse.distances.lists
    assert (nearest[:, :, None] == kept.item[:, None]).any(axis=2).mean() > 0.95
    assert kept.distance == pytest.approx(np.take_along_axis(dense.matrix, kept.item, 1), abs=0.04)


def test_the_result_is_format_3_and_holds_its_items(job):
    record = run_here(job)
    assert {path.name for path in (job.parent / "out").iterdir()} == {"result.h5", "result.nwk", "result.html"}
    with h5py.File(job.parent / "out/result.h5") as file:
        assert file.attrs["format_version"] == 3 and "distance/matrix" not in file and "tree/lengths" not in file
        assert file["distance/neighbours/index"].shape == file["distance/neighbours/distance"].shape == (36, 5)
        assert (np.diff(file["distance/neighbours/distance"][:]) >= 0).all()
        assert file["tree"].attrs["focus"] == "neighbours" and 0 < file["tree"].attrs["score_standard_error"] < 0.01
        main = file["items/cluster_levels"].attrs["main_level"]
        assert np.array_equal(file["items/cluster"], file["items/cluster_levels"][:, main - 1])
        notes, traits = file["items/notes"][:].tobytes(), file["items/traits"][:]
    dense = elsewhere(job, "distance.neighbours=null", "search.max_rounds=1")
    assert np.array_equal(traits, dense.traits) and record.files == dense.files
    assert notes == b"".join(dense.items.notes(np.arange(36)))
    assert len(set(zip(record.groups, record.findings.cluster.tolist(), strict=True))) == record.findings.cluster.max()


def test_more_neighbours_than_items_and_items_that_are_all_the_same(tmp_path):
    (tmp_path / "music").mkdir()
    for k in range(4):
        (tmp_path / f"music/{k}.mid").write_bytes(make.midi(make.tune(0)))
    for encoding in ("style", "piano-roll"):
        record = run_here(make.job(tmp_path, {"paths": "music", "encoding": encoding}), SPARSE, restart=True)
        assert record.distances.lists.item.tolist() == [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]]
        assert record.tree.score == 1 and any("no structure" in warning for warning in record.warnings)


@pytest.mark.parametrize("overrides", [("input.encoding=melody",), ("input.encoding=piano-roll",)])
def test_only_candidates_are_measured_and_all_of_them_give_the_exact_lists(job, overrides, monkeypatch):
    monkeypatch.setattr(by_sketch, "AIM", 0)
    exact, views = elsewhere(job, *overrides), 6 if "melody" in overrides[0] else 1
    assert same_lists(elsewhere(job, *overrides, "distance.candidates=35").distances.lists, exact.distances.lists)
    chosen = run_here(job, *overrides, "distance.candidates=11")
    assert 36 * 11 / 2 <= chosen.pairs.computed / views < 0.4 * exact.pairs.computed / views
    lists = chosen.distances.lists
    assert np.array_equal(lists.distance, np.take_along_axis(exact.distances.of_landmarks.matrix, lists.item, 1))
    assert (lists.item[:, 0] == exact.distances.lists.item[:, 0]).mean() > 0.8


@pytest.mark.parametrize("encoding", ["style", "piano-roll"])
def test_after_a_failed_check_the_library_does_it_all(job, monkeypatch, encoding):
    right, count_shared = elsewhere(job, f"input.encoding={encoding}"), measure.count_shared
    monkeypatch.setattr(measure, "count_shared", lambda *arguments: count_shared(*arguments) + 1)
    monkeypatch.setattr(Bzip2, "shortcut", lambda self, x, y: 7)
    record = run_here(job, f"input.encoding={encoding}")
    assert record.pairs.library_only and same_lists(record.distances.lists, right.distances.lists)
    assert "computed again with the library" in record.warnings[-1]
    placed = ncdtree.place(job.parent / "out/result.h5", record.files.path[0])["placements"][0]
    assert all(near["distance"] in right.distances.of_landmarks.matrix[0] for near in placed["nearest"])


class Counting(RecordedLog):
    """Counts the reports of progress in each stage."""

    def __init__(self):
        super().__init__()
        self.stages = []

    def progress(self, stage, share, detail=""):
        self.stages.append(stage)


def stopped_in(job, stage, *overrides):
    log = Counting()
    with pytest.raises(Stopped):
        run_here(job, *overrides, log=log, stop=lambda: log.stages.count(stage) >= 2 and "SIGUSR1")


def test_a_stop_in_any_stage_repeats_no_file_and_no_pair(job, monkeypatch):
    overrides = ("input.encoding=melody", "distance.candidates=10", "search.patience=6")
    monkeypatch.setattr("ncdtree.distance.measure.LANDMARKS", 12)
    monkeypatch.setattr("ncdtree.distance.measure.COSTLY_LANDMARKS", 12)
    monkeypatch.setattr("ncdtree.distance.measure._AT_ONCE", 4)
    unbroken, written, write_shard = elsewhere(job, *overrides), [], shards.write_shard
    monkeypatch.setattr("ncdtree.parallel.team._POLL_EVERY", 0)
    monkeypatch.setattr(shards, "write_shard", lambda path, *rest: written.append(path) or write_shard(path, *rest))
    stages = ["reading", "landmarks", "normalising", "normalising for candidates", "neighbours", "search"]
    for stage in stages:
        stopped_in(job, stage, *overrides)
        assert stage == "reading" or read_record(job.parent / "out/result.h5").status != "complete"
    record = run_here(job, *overrides)
    assert_same(job.parent / "out/result.h5", unbroken)
    assert len(written) == len(set(written)) == 5 and record.pairs.computed == unbroken.pairs.computed


@pytest.mark.parametrize("engines", [("auto", "library"), ("library", "auto")])
def test_a_job_that_resumes_with_other_tiles_misses_no_pair(job, monkeypatch, engines):
    monkeypatch.setattr("ncdtree.parallel.team._POLL_EVERY", 0)
    monkeypatch.setattr("ncdtree.distance.neighbours.tiles.ROW_BYTES", 20_000)
    unbroken = elsewhere(job)
    stopped_in(job, "neighbours", f"distance.engine={engines[0]}")
    record = run_here(job, f"distance.engine={engines[1]}", log=(log := RecordedLog()))
    assert "cut into other tiles" in log and same_lists(record.distances.lists, unbroken.distances.lists)


def test_a_lost_or_damaged_shard_is_made_again_and_a_changed_file_is_noticed(job):
    unbroken = elsewhere(job)
    stopped_in(job, "landmarks")
    first, second, *_ = sorted((job.parent / "out/result.h5.items").iterdir())
    first.unlink()
    second.write_bytes(second.read_bytes()[:2_500] + bytes(200) + second.read_bytes()[2_700:])
    before = (piece := job.parent / "music/steps/steps0.mid").read_bytes()
    piece.write_bytes(make.midi(make.tune(999)))
    with pytest.raises(InputError, match="items whose content changed: steps0"):
        run_here(job)
    piece.write_bytes(before)
    run_here(job)
    assert_same(job.parent / "out/result.h5", unbroken)


def test_a_shard_that_cannot_be_written_stops_the_job_with_its_cause(job, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("ncdtree.store.atomic._sync", full)
    with pytest.raises(NcdtreeError, match=r"result.h5.items/\w+.shard: cannot be written: No space left"):
        run_here(job)


def test_a_finished_job_has_nothing_to_do_and_a_larger_budget_carries_it_on(job):
    first = run_here(job, "search.max_rounds=1")
    (left_by_a_kill := job.parent / "out/result.h5.items").mkdir()
    (left_by_a_kill / f"{'0' * 32}.h5").touch()
    run_here(job, "search.max_rounds=1", log=(log := RecordedLog()))
    assert not left_by_a_kill.exists()
    assert "nothing to do" in log and len(first.progress.history) == 1
    run_here(job, "search.patience=4")
    assert_same(job.parent / "out/result.h5", elsewhere(job, "search.patience=4"))
    for change in ("distance.neighbours=6", "distance.neighbours=all", "distance.candidates=9"):
        with pytest.raises(InputError, match=f"{change.partition('=')[0]} was"):
            run_here(job, change)


def test_a_start_tree_and_a_time_limit(job):
    first = elsewhere(job, "search.patience=5")
    record = run_here(job, f"search.start={job.parent}/other.nwk", "search.time_limit=1ms", "search.patience=1000")
    assert record.progress.stop_reason == "time_limit" and record.tree.newick == first.tree.newick


@pytest.mark.parametrize(
    "setting",
    [
        "support.replicates=3",
        "search.focus=overall",
        "search.strategy=paper",
        "search.orphan_penalty=0.1",
        "distance.reuse=x",
    ],
)
def test_what_needs_a_matrix_is_refused_with_a_way_on(job, setting):
    with pytest.raises(InputError, match=f"{setting.partition('=')[0]}.* needs the whole matrix.*--format manifest"):
        run_here(job, setting)


def test_too_few_candidates_are_refused_and_a_dense_job_past_its_limit_names_the_key(job, monkeypatch):
    with pytest.raises(InputError, match="must be at least as many"):
        run_here(job, "distance.candidates=4")
    monkeypatch.setattr("ncdtree.limits.MAX_ITEMS", 20)
    with pytest.raises(InputError, match=r"36 items are more than the limit of 20 .*distance.neighbours: 30"):
        run_here(job, "distance.neighbours=null")
    assert run_here(job).status == "complete"


def test_sequences_are_turned_to_one_strand_across_shards(tmp_path):
    rng = np.random.default_rng(0)
    ancestor = rng.choice(list(b"ACGT"), 3_000)
    (tmp_path / "dna").mkdir()
    for k in range(12):
        own = bytes(np.where(rng.random(3_000) < 0.01, rng.choice(list(b"ACGT"), 3_000), ancestor).astype(np.uint8))
        (tmp_path / f"dna/{k}.fa").write_bytes(b">x\n" + (reverse_complement(own) if k % 2 else own) + b"\n")
    job = make.job(tmp_path, {"paths": "dna", "encoding": "fasta"}, distance={"neighbours": 11, "compressor": "xz"})
    assert run_here(job).distances.lists.distance.max() < 0.5
    assert sum("other strand" in warning for warning in elsewhere(job, "input.fasta.strand=given").warnings) == 1
    for k in (0, 1):  # a mutant of each strand finds its sequence
        (new := tmp_path / "new.fa").write_bytes((tmp_path / f"dna/{k}.fa").read_bytes()[:-99])
        assert ncdtree.place(tmp_path / "out/result.h5", new)["placements"][0]["nearest"][0]["label"] == str(k)


def test_warnings_of_one_kind_are_one_line_and_the_result_has_all(job, cli):
    for k in range(9):
        (job.parent / f"music/steps/bad{k}.mid").write_bytes(b"no music")
        (job.parent / f"music/steps/cut{k}.mid").write_bytes(make.midi(*[make.tune(50 + k)] * (1 + k))[:-9])
    record = run_here(job, "input.on_error=skip", log=(log := RecordedLog()))
    assert len(record.warnings) == 18 and len(record.skipped) == 9 and len(record.labels) == 45
    for lines in (log.lines, cli("show", job.parent / "out/result.h5").out.splitlines()):
        assert ["9 warnings like this one" in line for line in lines if ".mid: " in line] == [True, True]
    assert summed_up(few := ["/a: track 1 is odd", "/b: track 2 is odd", "one", "another"]) == few


def test_the_log_is_never_silent_for_long(monkeypatch, capsys):
    monkeypatch.setattr(terminal, "_LONGEST_SILENCE", 0.02)
    monkeypatch.setattr(terminal, "_GRACE", 0.02)
    (log := terminal.Lines(time.monotonic())).progress("page", 0.0)
    with log.never_silent():
        told = until(lambda: capsys.readouterr().err)
    assert re.match(r"\[0:00:\d\d\] page: still at work\n", told)


def write_pairs(path, rows, header="a,b,distance\n"):
    path.write_text(header + "".join(f"{a},{b},{value}\n" for a, b, value in rows))
    return {"matrix": path.name}


@pytest.mark.slow
def test_a_list_of_some_pairs_is_a_graph_and_nothing_holds_all_pairs(tmp_path):
    n, rng = 6_000, np.random.default_rng(0)
    rows = {(f"p{k}", f"p{k // 20 * 20 + other}"): 0.5 for k in range(n) for other in rng.integers(20, size=5)}
    job = make.job(tmp_path, write_pairs(tmp_path / "pairs.csv", [(*pair, value) for pair, value in rows.items()]))
    run_here(make.job(tmp_path / "warm-up", make.point_matrix(8, 0)), SPARSE)
    tracemalloc.start()
    record = run_here(job, "distance.neighbours=12", "search.max_rounds=1")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    family = [int(label[1:]) // 20 for label in record.labels]
    assert len(set(zip(family, record.findings.cluster.tolist(), strict=True))) == record.findings.cluster.max() < 330
    assert peak < 4 * n * n and record.distances.of_landmarks is None and (record.distances.lists.item == -1).any()


@pytest.mark.parametrize("label", ["p{}", "{}"])
def test_a_long_graph_whose_first_lines_share_no_label(tmp_path, cli, label):
    rows = [(label.format(k), label.format(1_000 + (7 * k + step) % 400), 0.5) for k in range(200) for step in range(3)]
    job = make.job(tmp_path, write_pairs(tmp_path / "pairs.csv", rows, header=""))
    with pytest.raises(InputError, match=r"distance.neighbours: 30"):
        run_here(job)
    assert "neighbours: 30" in cli("init", tmp_path / "pairs.csv", "-o", "-").out
    assert set(run_here(job, SPARSE, "search.max_rounds=1").labels) == {name for row in rows for name in row[:2]}


RING = [(f"p{k}", f"p{(k + step) % 9}", step / 4) for k in range(9) for step in (1, 2)]


def test_the_two_ways_of_a_pair_are_averaged_and_similarities_are_turned(tmp_path):
    rows = [*RING, ("p1", "p0", 0.75), ("p3", "p3", 1), ("alone", "alone", 1), ("p0", "p4", "NA")]
    job = make.job(tmp_path, write_pairs(tmp_path / "pairs.csv", rows))
    with pytest.raises(InputError, match=r"lacks \d+, such as .*distance.neighbours: 30"):
        run_here(job)
    lists = run_here(job, SPARSE).distances.lists
    assert lists.item[0].tolist() == [8, 1, 2, 7, -1] and lists.distance[0, :4].tolist() == [0.25, 0.5, 0.5, 0.5]
    assert lists.item[9].tolist() == [-1] * 5
    assert elsewhere(job, SPARSE, "input.values=similarities").distances.lists.distance[0, :4].tolist() == [0.5] * 3 + [
        0.75
    ]
    write_pairs(tmp_path / "pairs.csv", RING + rows[-2:])
    with pytest.raises(InputError, match=r"the distances in .*pairs.csv changed"):
        run_here(job, SPARSE)


@pytest.mark.parametrize(("line", "value"), [(0, "NA"), (0, "about 1"), (0, ""), (5, "NaN")])
def test_a_pair_with_no_number_gets_a_warning(tmp_path, line, value):
    path, warnings = tmp_path / "pairs.csv", []
    write_pairs(path, [*RING[:line], ("p0", "p4", value), *RING[line:]])
    assert len(read_graph(path, lambda: None, AS_IT_IS, warnings).values) == len(RING)
    assert warnings == [f"{path}: lines with no number are left out: 1, such as p0, p4"]


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ([*RING, ("p0", "p5", -1)], "the pair p0, p5: -1 is negative"),
        ([*RING, ("p0", "p1", 0.9)], "the pair p0, p1 is given twice, with different values"),
        ([*RING[:9], ("p0", "p5", "far"), *RING[9:]], "line 11: a list of pairs needs two labels and a number"),
        ([(f"p{k}", f"p{k}", 0) for k in range(9)], "it gives no distance between two different items"),
    ],
)
def test_faults_of_a_graph(tmp_path, rows, fault):
    with pytest.raises(InputError, match=f"pairs.csv: {fault}"):
        run_here(make.job(tmp_path, write_pairs(tmp_path / "pairs.csv", rows)), SPARSE)


def test_any_matrix_or_result_can_be_the_input(job, tmp_path):
    matrix = make.point_matrix(12, 0)
    np.savetxt(tmp_path / "m.csv", matrix, delimiter=",")
    np.savetxt(tmp_path / "m.txt", np.c_[np.arange(1, 13), matrix], fmt=["p%d", *["%.17g"] * 12])
    all_pairs = [(a + 1, b + 1, matrix[a, b]) for a in range(12) for b in range(a + 1, 12)]
    for source in (matrix, {"matrix": "m.csv"}, {"matrix": "m.txt"}, write_pairs(tmp_path / "p.csv", all_pairs)):
        record = elsewhere(
            make.job(tmp_path / "of", source) if source is matrix else job,
            *(() if source is matrix else ("input.paths=null", f"input.matrix={tmp_path / source['matrix']}")),
            SPARSE,
        )
        assert same_lists(record.distances.lists, nearest_in_matrix(matrix, 5)) and record.distances.of_landmarks
    whole, of_result = run_here(job), make.job(tmp_path / "again", {"matrix": str(tmp_path / "out/result.h5")})
    assert np.array_equal(
        run_here(of_result, "distance.neighbours=3").distances.lists.item, whole.distances.lists.item[:, :3]
    )
    with pytest.raises(InputError, match=r"result.h5: it is sparse, so it has no whole matrix"):
        elsewhere(of_result)
