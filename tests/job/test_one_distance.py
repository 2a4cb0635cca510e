"""Dense jobs, sparse jobs, updates and questions give a pair the same distance, where most items are no landmarks."""

import shutil

import numpy as np
import pytest

import ncdtree
from ncdtree.config.schema import stored_settings
from ncdtree.errors import Stopped
from ncdtree.job.stages.distances.tasks import PairCount
from tests import make
from tests.running import RecordedLog, run_here
from tests.whole_job import few_landmarks

PAIRS = 24 * 23 // 2


@pytest.fixture(autouse=True)
def _ten_landmarks():
    with few_landmarks(10):
        yield


@pytest.fixture(params=["style", pytest.param("melody", marks=pytest.mark.slow)])
def job(tmp_path, request):
    make.collection(tmp_path / "music", each=8)
    return make.job(
        tmp_path, {"paths": "music", "encoding": request.param}, search={"max_rounds": 1}, checkpoint_every="0s"
    )


def between(record, labels):
    items = [record.labels.index(label) for label in labels]
    return record.matrix[np.ix_(items, items)]


def test_a_sparse_job_keeps_the_very_numbers_of_a_dense_one(job):
    dense = run_here(job)
    sparse = run_here(job, "distance.neighbours=5", restart=True)
    np.testing.assert_equal(sparse.distances.lists, dense.distances.nearest(5))
    assert dense.pairs.computed == PAIRS * len(dense.views)
    assert np.array_equal(
        ncdtree.distance_matrix(job.parent / "music", encoding=stored_settings(dense.config).input.encoding).matrix,
        dense.matrix,
    )


def test_a_question_and_an_update_give_a_new_piece_the_same_distances(job):
    before = run_here(job)
    new = job.parent / "music/leaps/new.mid"
    new.write_bytes(make.midi(make.tune(77, **make.STYLES["leaps"])))
    asked = ncdtree.similar(job.parent / "out/result.h5", new, k=24)["queries"][0]["neighbours"]
    after = run_here(job, update=True)
    row = after.matrix[after.labels.index("new")]
    assert [each["distance"] for each in asked] == [row[after.labels.index(each["label"])] for each in asked]
    assert np.array_equal(between(after, before.labels), before.matrix)
    assert (after.pairs.computed, after.pairs.reused) == (24 * len(after.views), PAIRS * len(after.views))


def test_an_update_goes_on_without_a_landmark_and_forgets_what_was_shared_with_it(job):
    shutil.copy(job.parent / "music/leaps/leaps1.mid", job.parent / "music/leaps/twin.mid")
    before = run_here(job)
    landmark = next(
        label for label in np.take(before.labels, before.scalings["distances"].landmarks) if label[:5] == "steps"
    )
    assert ["leaps1", "twin"] in ncdtree.show(job.parent / "out/result.h5")["near_duplicates"]
    for file in (f"steps/{landmark}.mid", "leaps/twin.mid"):
        (job.parent / "music" / file).unlink()
    after = run_here(job, update=True)
    assert np.array_equal(after.matrix, between(before, after.labels)) and not after.pairs.computed
    assert not any("leaps1" in labels for labels in ncdtree.show(job.parent / "out/result.h5")["near_duplicates"])


def test_a_small_collection_is_updated_to_what_a_fresh_run_gives(job):
    with few_landmarks(100):
        run_here(job)
        (job.parent / "music/leaps/new.mid").write_bytes(make.midi(make.tune(77, **make.STYLES["leaps"])))
        updated = run_here(job, update=True, log=(log := RecordedLog()))
        assert np.array_equal(updated.matrix, run_here(job, restart=True).matrix) and "every item is a landmark" in log


def test_a_blend_is_reused_under_the_same_landmarks_alone(job):
    first = run_here(job)
    reuse = f"distance.reuse={job.parent / 'out/result.h5'}"
    again = run_here(job, reuse, "search.seed=1", restart=True)
    assert np.array_equal(again.matrix, first.matrix) and not again.pairs.computed and not again.warnings
    next((job.parent / "music").glob(f"*/{first.labels[first.scalings['distances'].landmarks[0]]}.mid")).unlink()
    other = run_here(job, reuse, restart=True)
    assert not other.pairs.reused and "other landmarks" in other.warnings[-1]
    assert np.array_equal(other.matrix, run_here(job, restart=True).matrix)


def test_a_stop_after_any_task_repeats_no_pair(job, monkeypatch):
    whole = run_here(job)
    shutil.rmtree(job.parent / "out")
    monkeypatch.setattr("ncdtree.parallel.team._POLL_EVERY", 0)
    monkeypatch.setattr("ncdtree.distance.measure._AT_ONCE", 4)
    monkeypatch.setattr("ncdtree.distance.compressors.Indexed.widest", 7)
    counted = []
    monkeypatch.setattr(PairCount, "add", lambda tally, pairs: counted.append(pairs * (tally.stage == "distances")))
    launches = 0
    while sum(counted) < PAIRS:
        tasks_before = len(counted)
        with pytest.raises(Stopped):
            run_here(job, stop=lambda before=tasks_before: "SIGUSR1" if len(counted) > before else None)
        launches += 1
    assert np.array_equal(run_here(job).matrix, whole.matrix) and sum(counted) == PAIRS and launches > 8
