"""Jobs that measure only the pairs that the sketches choose, and all else that only a large job does."""

import shutil
from unittest import mock

import h5py
import numpy as np
import pytest

import ncdtree
from ncdtree.analysis import counted_traits
from ncdtree.analysis.sources import quick_measure
from ncdtree.analysis.works import candidates
from ncdtree.distance.neighbours.given import nearest_in_matrix
from ncdtree.errors import Stopped
from ncdtree.job.stages import evidence
from ncdtree.job.stages.distances import by_sketch
from ncdtree.store.item_files import ItemFiles
from ncdtree.store.read import read_record
from tests import make, whole_job
from tests.running import RecordedLog, on_ranks, patched, run_here

pytestmark = pytest.mark.slow

COUNT, LANDMARKS = 640, 150
_STEPS = [
    (-2, -1, 1, 2),
    (-7, -4, 3, 9),
    (-5, 0, 5),
    (-3, -1, 4),
    (-12, 1, 2, 7),
    (-4, -2, 3, 3),
    (-1, 0, 1),
    (-9, 2, 5),
]


def piece(number):
    chord = [(0,), (0, 4, 7), (0, 3), (0, 12), (0, 5, 10)][number % 5]
    return make.midi(make.tune(number, _STEPS[number % 8], 60, chord))


@pytest.fixture(autouse=True, scope="module")
def few_landmarks_and_an_empty_page():
    with whole_job.few_landmarks(LANDMARKS), mock.patch("ncdtree.job.stages.page.html_page", return_value=""):
        yield


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """Return a job with candidates that has run, and the result of all pairs."""
    folder = tmp_path_factory.mktemp("candidates")
    for number in range(COUNT):
        (folder / f"music/g{number % 8}").mkdir(parents=True, exist_ok=True)
        (folder / f"music/g{number % 8}/{number}.mid").write_bytes(piece(number))
    (folder / "music/g0/copy.mid").write_bytes(piece(8) + b"\0")
    sections = {"distance": {"neighbours": 10, "candidates": 10}, "search": {"max_rounds": 1}}
    job = make.job(folder, {"paths": "music", "encoding": "style"}, **sections)
    run_here(job, "distance.candidates=all", "distance.neighbours=640", f"output={folder}/all.h5")
    run_here(job)
    return job, read_record(folder / "all.h5")


@pytest.fixture
def job(made, tmp_path):
    return shutil.copytree(made[0].parent, tmp_path / "copy") / made[0].name


def share_found(lists, exact):
    return (exact.item[:, :10, None] == lists.item[:, None]).any(axis=2).mean()


def test_few_pairs_are_measured_each_exactly_and_the_recall_is_told(made, cli):
    job, exact = made
    record = read_record(job.parent / "out/result.h5")
    lists, every = record.distances.lists, exact.distances.lists
    matrix = np.zeros((COUNT + 1, COUNT + 1))
    np.put_along_axis(matrix, every.item, every.distance, 1)
    assert np.array_equal(lists.distance, np.take_along_axis(matrix, lists.item, 1))
    assert all(len(set(row)) == 10 for row in lists.item.tolist())
    assert record.pairs.computed < exact.pairs.computed / 2 and exact.distances.recall is None
    recall = record.distances.recall
    assert share_found(lists, every) > 0.95 and recall.share == pytest.approx(share_found(lists, every), abs=0.03)
    assert f"{recall.share:.1%} of the 10 nearest" in cli("show", job.parent / "out/result.h5").out
    np.testing.assert_equal(record.found_works, exact.found_works)


def test_a_search_that_is_short_is_widened_and_one_that_stays_so_warns(job, made, monkeypatch):
    monkeypatch.setattr("ncdtree.distance.sketches._nearness", lambda keys: np.rint(1e4 * keys.astype(float) % 7 - 3))
    record = run_here(job, restart=True, log=(log := RecordedLog()))
    assert "so twice as many are tried" in log and record.distances.recall.candidates > 10
    monkeypatch.setattr(by_sketch, "_WIDENINGS", 0)
    narrow = run_here(job, restart=True)
    found = [share_found(each.distances.lists, made[1].distances.lists) for each in (narrow, record)]
    assert found[0] + 0.1 < found[1] and narrow.distances.recall.share == pytest.approx(found[0], abs=0.1)
    assert any("more distance.candidates than 10, or all, find more" in warning for warning in narrow.warnings)
    assert narrow.labels[narrow.distances.lists.item[narrow.labels.index("copy"), 0]] == "8"  # by the works' link
    next((job.parent / "music").rglob("copy.*")).unlink()
    updated = run_here(job, update=True)
    assert any("more distance.candidates than 10" in warning for warning in updated.warnings)


def test_a_large_job_chooses_candidates_unless_it_asks_for_all_pairs(job, monkeypatch):
    monkeypatch.setattr("ncdtree.auto.choices.ALL_PAIRS_UP_TO", COUNT)
    source = {"paths": "music", "encoding": "style"}
    job = make.job(job.parent, source, distance={"neighbours": 10}, search={"max_rounds": 1})
    assert (
        run_here(job, restart=True, log=(log := RecordedLog())).distances.recall and "chose distance.candidates" in log
    )
    assert run_here(job, "distance.candidates=all", restart=True).distances.recall is None
    run_here(job, log=(log := RecordedLog()))
    assert "nothing to do" in log
    assert run_here(job, "distance.neighbours=auto", "distance.candidates=12", restart=True).distances.recall


def test_a_stop_in_any_stage_changes_nothing(job, made, monkeypatch):
    monkeypatch.setattr("ncdtree.parallel.team._POLL_EVERY", 0)
    shutil.rmtree(job.parent / "out")
    for stage in ("works", "normalising", "sketches for 10 candidates", "neighbours", "traits"):
        log = RecordedLog()
        with pytest.raises(Stopped):
            run_here(job, log=log, stop=lambda stage=stage, log=log: log.stage == stage and "SIGUSR1")
    unbroken = read_record(made[0].parent / "out/result.h5")
    assert run_here(job).pairs.computed == unbroken.pairs.computed
    whole_job.assert_same(job.parent / "out/result.h5", unbroken)


@pytest.mark.mpi
def test_any_number_of_ranks_gives_one_result(tmp_path):
    job, alone = whole_job.with_result(tmp_path, whole_job.of_music_by_sketch)
    (tmp_path / "on3").mkdir()
    on_ranks(
        job, 3, program=patched(f"from ncdtree.distance import measure; measure.LANDMARKS = {whole_job.LANDMARKS}")
    )
    for path in tmp_path.glob("on3.*"):
        path.rename(tmp_path / "on3" / path.name)
    whole_job.assert_same(tmp_path / "on3/on3.h5", alone)


@pytest.fixture
def read(monkeypatch):
    """Return the items whose views are made again from a result."""
    items, plain = set(), ItemFiles.read
    monkeypatch.setattr(
        ItemFiles, "read", lambda self, some: items.update(self.row[some].tolist()) or plain(self, some)
    )
    return items


def test_questions_measure_few_items_and_answer_as_if_they_had_measured_all(made, read, monkeypatch):
    result = made[0].parent / "out/result.h5"
    new = [piece(number) for number in range(COUNT, COUNT + 4)]
    similar, placed = ncdtree.similar(result, [*new, "5"], k=12), ncdtree.place(result, new)
    monkeypatch.setattr("ncdtree.questions.new_items.rows.ALL_MEASURED_UP_TO", 0)
    monkeypatch.setattr("ncdtree.questions.new_items.rows._BY_SKETCH", 20)
    assert ncdtree.similar(result, [*new, "5"], k=12) == similar
    for ours, of_all in zip(ncdtree.place(result, new)["placements"], placed["placements"], strict=True):
        assert all(ours[key] == of_all[key] for key in ("verdict", "attribution", "edge"))
        assert [near["label"] for near in ours["nearest"]] == [near["label"] for near in of_all["nearest"]]
    read.clear()
    ncdtree.similar(result, new[:1])
    assert LANDMARKS < len(read) < COUNT / 2
    monkeypatch.setattr("ncdtree.questions.new_items.rows.likeliest", lambda some, *_: np.zeros((len(some), 1), int))
    monkeypatch.setattr("ncdtree.questions.new_items.rows._FOLLOWED", 0)
    assert ncdtree.similar(result, [piece(77) + b"\0"])["queries"][0]["neighbours"][0]["label"] == "77"  # by its seeds


def test_an_update_looks_only_at_its_new_items_and_at_those_near_them(job, read, monkeypatch):
    monkeypatch.setattr(by_sketch, "_FOR_AN_OPEN_ITEM", 20)
    (job.parent / "music/g1/new.mid").write_bytes(piece(COUNT + 1))
    (job.parent / "music/g0/a copy.mid").write_bytes(piece(17) + b"\0")
    (job.parent / "music/g0/copy.mid").rename(job.parent / "music/g0/0 copy.mid")
    looked_at, plain = [], evidence.fingerprints_of
    monkeypatch.setattr(
        evidence, "fingerprints_of", lambda notes, *rest: looked_at.extend(notes) or plain(notes, *rest)
    )
    updated = run_here(job, update=True)
    assert len(looked_at) == 2 and len(read) < COUNT / 2 and updated.distances.recall
    fresh = run_here(job, "distance.candidates=all", restart=True)
    assert sorted(updated.found_works.pairs.items.tolist()) == sorted(fresh.found_works.pairs.items.tolist())
    assert {frozenset(updated.labels[k] for k in each) for each in updated.found_works.sets()} >= {
        frozenset({"17", "a copy"}),
        frozenset({"8", "0 copy"}),
    }
    new = [updated.labels.index(label) for label in ("new", "a copy")]
    assert (updated.distances.lists.item[new, :3, None] == fresh.distances.lists.item[new, None]).any(axis=2).all()
    assert updated.items.notes(np.arange(COUNT + 3)) == fresh.items.notes(np.arange(COUNT + 3))
    whole_job.assert_same_index(updated, fresh)


def test_an_update_of_many_items_goes_by_the_cells(job):
    for number in range(COUNT, COUNT + 100):
        (job.parent / f"music/g{number % 8}/{number}.mid").write_bytes(piece(number))
    updated = run_here(job, update=True, log=(log := RecordedLog()))
    assert "sketches for 10 candidates" in log.stages or updated.distances.recall.candidates > 10
    matrix = quick_measure(updated)(np.arange(len(updated.labels)))
    assert share_found(updated.distances.lists, nearest_in_matrix(matrix, 10)) > 0.95


def test_a_work_of_many_copies_stays_whole_if_only_a_sample_of_its_pairs_is_looked_at(tmp_path, monkeypatch):
    songs = [make.song(number) for number in range(12)]
    copies = {
        f"{k} from {start}": make.cut(songs[k], start / 200, 1 - start / 300) for k in (0, 1) for start in range(1, 31)
    }
    make.write_pieces(tmp_path / "music", copies | dict(enumerate(songs)))
    job = make.job(tmp_path, {"paths": "music", "encoding": "style"}, distance={"neighbours": 5})
    whole = run_here(job)
    monkeypatch.setattr(candidates, "_ALWAYS_LOOKED_AT", 0)
    thinned = run_here(job, restart=True)
    assert len(thinned.evidence.links) <= 2 * len(thinned.labels) < len(whole.evidence.links) / 4
    assert np.array_equal(thinned.found_works.work, whole.found_works.work) and whole.found_works.work.max() == 12


def test_of_many_items_only_a_sample_has_stored_traits_and_no_answer_changes(job, made, monkeypatch, cli):
    monkeypatch.setattr(counted_traits, "SAMPLE", 100)
    record = run_here(job, restart=True)
    result, whole = job.parent / "out/result.h5", made[0].parent / "out/result.h5"
    with h5py.File(result) as file:
        assert (
            len(file["items/named_traits"]) == len(file["items/trait_sample"]) == 100 and "traits" not in file["items"]
        )
    assert ncdtree.describe(result) == ncdtree.describe(whole)
    assert ncdtree.evaluate(result)["accuracy"] == ncdtree.evaluate(whole)["accuracy"]
    (one,) = ncdtree.describe(result, only=1)["clusters"]
    assert one["counted"] == one["size"] == np.count_nonzero(record.findings.cluster == 1) and one["traits"]
    cli("export", result, "--format", "shareable", "-o", job.parent / "shared.h5")
    for without_notes in (read_record(job.parent / "shared.h5"), run_here(job, "distance.keep_items=false")):
        assert without_notes.items is None and without_notes.evidence.fingerprints is None
        assert np.array_equal(without_notes.traits, read_record(whole).traits)
        assert without_notes.named_traits.tobytes() == read_record(whole).named_traits.tobytes()
