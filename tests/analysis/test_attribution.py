"""Attribution, and that its test never sees the piece left out."""

import json

import h5py
import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from ncdtree.analysis import ridge, similarity_kernel
from ncdtree.analysis.attribution import Regression
from ncdtree.result.works import work_numbers
from ncdtree.store.write import write_record
from tests import make
from tests.running import RecordedLog, run_here


def blobs(n, apart, seed=0):
    """Return a matrix, three groups of points, and traits that are noise."""
    rng, groups = np.random.default_rng(seed), np.arange(n) % 3
    points = rng.normal(size=(n, 20)) + apart * np.eye(20)[groups]
    return squareform(pdist(points)), list(map(str, groups)), rng.integers(256, size=(n, 2, 9), dtype=np.uint8)


def test_the_closed_form_is_a_regression_without_the_work():
    matrix, groups, traits = blobs(30, 2)
    model = Regression(matrix, groups, [f"w{k // 4}" if k < 20 else "" for k in range(30)], traits)
    kernel = np.linalg.inv(model.ridge.inverse)
    assert len(set(model.work)) == 15
    for item in range(30):
        rest = model.work != model.work[item]
        weights = np.linalg.solve(kernel[np.ix_(rest, rest)], np.eye(3)[model.truth[rest]])
        assert model.scores[item] == pytest.approx(kernel[item, rest] @ weights, abs=1e-6)


def test_the_closed_form_holds_without_a_fold_too():
    matrix, groups, traits = blobs(30, 2)
    model = Regression(matrix, groups, [f"w{k // 3}" if k < 21 else "" for k in range(30)], traits)
    kernel, is_out = np.linalg.inv(model.ridge.inverse), np.isin(np.arange(30), [3, 4, 5, 22, 29])
    scores = model._scores_without(np.flatnonzero(is_out), np.flatnonzero(~is_out))
    for item, found in zip(np.flatnonzero(~is_out), scores, strict=True):
        rest = (model.work != model.work[item]) & ~is_out
        weights = np.linalg.solve(kernel[np.ix_(rest, rest)], np.eye(3)[model.truth[rest]])
        assert found == pytest.approx(kernel[item, rest] @ weights, abs=1e-6)


def test_an_items_own_group_never_reaches_its_probabilities():
    matrix, groups, traits = blobs(45, 2)
    works = ["a", "a", *[""] * 43]
    before = Regression(matrix, groups, works, traits).left_out()
    after = Regression(matrix, ["2", "2", *groups[2:]], works, traits).left_out()
    assert after[:2] == pytest.approx(before[:2], abs=1e-6) and np.abs(after[2:] - before[2:]).max() > 0.01


def test_shuffled_groups_score_at_chance_and_are_never_sure():
    matrix, groups, traits = blobs(150, 4)

    def graded(groups):
        probabilities = (model := Regression(matrix, groups, None, traits)).left_out()
        return (probabilities.argmax(axis=1) == model.truth).mean(), probabilities.max()

    accuracy, highest = np.array([graded(np.random.default_rng(k).permutation(groups).tolist()) for k in range(20)]).T
    assert graded(groups)[0] > 0.9 and abs(accuracy.mean() - 1 / 3) < 0.04 and highest.max() < 0.9


def test_probabilities_mean_what_they_say():
    model = Regression(*blobs(600, 1.5)[:2], None, None)
    probabilities = model.left_out()
    right, confidence = probabilities.argmax(axis=1) == model.truth, probabilities.max(axis=1)
    assert abs(right.mean() - confidence.mean()) < 0.05 and right[confidence >= 0.9].mean() > 0.85


def test_a_large_collection_is_sampled_evenly(monkeypatch):
    monkeypatch.setattr(similarity_kernel, "MOST_KNOWN", 12)
    model = Regression(blobs(60, 2)[0], ["a"] * 50 + ["b"] * 4 + [""] * 6, None, None)
    assert np.bincount(model.truth).tolist() == [8, 4] and model.known.max() < 54


def test_a_sample_takes_two_works_of_each_group(monkeypatch):
    monkeypatch.setattr(similarity_kernel, "MOST_KNOWN", 12)
    groups = [f"g{k // 6}" for k in range(36)]
    model = Regression(blobs(36, 2)[0], groups, [f"{group} {k % 6 == 0}" for k, group in enumerate(groups)], None)
    assert np.bincount(model.truth).tolist() == [2] * 6 and len(set(model.work.tolist())) == 12


@pytest.fixture
def job(tmp_path):
    make.collection(tmp_path / "music", each=8)
    (tmp_path / "music/leaps/leaps7.mid").rename(tmp_path / "new.mid")
    (tmp_path / "music/chords/chords0.mid").rename(tmp_path / "music/steps/stray.mid")
    return make.job(tmp_path, {"paths": "music", "encoding": "style"})


def test_evaluate_and_place(cli, job, tmp_path):
    record, path = run_here(job), tmp_path / "out/result.h5"
    found = json.loads(cli("evaluate", path, "--json").out)
    assert found["groups"] == ["chords", "leaps", "steps"] and found["confusion"] == [[7, 0, 0], [0, 7, 0], [1, 0, 8]]
    assert [found[key] for key in ("accuracy", "balanced_accuracy", "chance")] == pytest.approx(
        [22 / 23, 26 / 27, 9 / 23]
    )
    assert [(each["label"], each["attributed"]) for each in found["misattributed"]] == [("stray", "chords")]
    assert "stray [steps] is like chords" in cli("evaluate", path).out and not found["warnings"]

    (tmp_path / "odd.mid").write_bytes(
        make.midi([(7 * k * k, 7 * k * k + 900, 20 + 37 * k % 90, 1 + k) for k in range(99)])
    )
    new, odd = json.loads(cli("place", path, tmp_path / "new.mid", tmp_path / "odd.mid", "--json").out)["placements"]
    probabilities = [each["probability"] for each in new["attribution"]]
    assert (
        new["attribution"][0]["group"] == "leaps" and probabilities[0] > 0.8 and sum(probabilities) == pytest.approx(1)
    )
    assert (odd["verdict"]["kind"], new["verdict"]["kind"], new["verdict"]["only_ranks"]) == ("none", "undecided", True)
    assert "can only be ranked: leaps" in cli("place", path, tmp_path / "new.mid").out and new["traits"] is None

    record.traits = record.items = None  # as release 0.1.0 stored it
    write_record(path, record)
    assert json.loads(cli("evaluate", path, "--json").out) == found
    (tmp_path / "music").rename(tmp_path / "moved")
    assert "distances alone" in cli("evaluate", path).out


def test_versions_are_left_out_together_whether_found_or_named(cli, tmp_path):
    def evaluated(header):
        rows = [f"{k}.mid,g{k // 2 % 3},w{k // 2}" for k in range(36)]
        (tmp_path / "m.csv").write_text("\n".join([header, *rows]))
        run_here(make.job(tmp_path, {"manifest": "m.csv", "encoding": "style"}), log=log)
        return json.loads(cli("evaluate", tmp_path / "out/result.h5", "--json").out)

    log = RecordedLog()
    for k in range(36):
        (tmp_path / f"{k}.mid").write_bytes(make.midi(make.tune(k // 2, (-7, -3, -1, 2, 4, 5))[: 200 - 5 * (k % 2)]))
    for honest in (evaluated("path,group,note"), evaluated("path,group,work")):
        assert honest["accuracy"] < 0.6 and honest["works"] == 18 and not honest["warnings"]
    with h5py.File(tmp_path / "out/result.h5") as file:
        assert "now gets" in log and "the manifest's works" in log and len(set(file["items/work"])) == 18


def test_a_work_that_is_spelt_in_two_ways_is_one_work(cli, tmp_path):
    names = [(f"Sonata op. {k // 2}", f"sonata  OP.{k // 2}")[k % 2] for k in range(24)]
    for k in range(24):
        (tmp_path / f"{k}.mid").write_bytes(make.midi(make.tune(k // 2, (-7, -3, -1, 2, 4, 5))[: 200 - 5 * (k % 2)]))
    (tmp_path / "m.csv").write_text(
        "path,group,work\n" + "".join(f"{k}.mid,g{k // 2 % 3},{names[k]}\n" for k in range(24))
    )
    job = make.job(tmp_path, {"manifest": "m.csv", "encoding": "style"}, search={"max_rounds": 1})
    told = 'differ only in letter case or blanks, so they count as one work: "Sonata op. 0" = "sonata  OP.0"'
    record = run_here(job)
    assert record.works == names and told in record.warnings[0] and told in cli("check", job).out
    found = json.loads(cli("evaluate", tmp_path / "out/result.h5", "--json").out)
    assert found["works"] == 12 and found["accuracy"] < 0.6 and [told in each for each in found["warnings"]] == [True]
    assert work_numbers(["op 1 12", "op 11 2", "OP1\xa012", "", "", "Straße", "STRASSE"], 7).tolist() == [
        0,
        1,
        0,
        3,
        4,
        5,
        5,
    ]


def test_without_groups_there_is_nothing_to_evaluate(cli, tmp_path):
    run_here(make.job(tmp_path, make.point_matrix(6, 0)))
    assert "two groups or more" in cli("evaluate", tmp_path / "out/result.h5", status=2).err


def test_the_ridges_inverse_is_the_inverse():
    rows = np.random.default_rng(0).normal(size=(60, 40))
    kernel = rows @ rows.T / 40 + 1
    assert np.abs(ridge.Ridge(kernel.copy(), 0.1).inverse @ (kernel + 0.1 * np.eye(60)) - np.eye(60)).max() < 1e-12
