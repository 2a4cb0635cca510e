"""A verdict names a group only if strangers are seldom named, and says how it has done."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import ncdtree
from ncdtree.analysis import similarity_kernel
from ncdtree.analysis.attribution import Regression
from ncdtree.analysis.movements import work_in
from ncdtree.analysis.neighbour_votes import NeighbourVotes
from ncdtree.analysis.similarity_kernel import NewPiece
from ncdtree.examples.variations import as_midi, performed
from ncdtree.formats.midi import MIDI
from ncdtree.result.dense import DenseDistances
from tests import make
from tests.running import run_here
from trials.midi_bytes import notes_as_midi


def points(rng, centres, each):
    groups = np.repeat(np.arange(len(centres)), each)
    return rng.normal(centres[groups]), groups


@pytest.mark.parametrize("by_votes", [False, True], ids=["regression", "votes"])
def test_new_pieces_and_strangers_fare_as_the_track_record_says(by_votes):
    rng = np.random.default_rng(0)
    centres = rng.normal(0, 0.9, (510, 16))
    known, groups = points(rng, centres[:10], 20)
    matrix, names = cdist(known, known), list(map(str, groups))
    model = NeighbourVotes(DenseDistances(matrix), names, None) if by_votes else Regression(matrix, names, None, None)

    def judged(some):
        found = (model.judge.verdicts(model.standing_of(NewPiece(row, row, None))) for row in cdist(some, known))
        return map(np.concatenate, zip(*found, strict=True))

    genuine, truth = points(rng, centres[:10], 15)
    kind, possible = judged(genuine)
    is_right = possible[np.arange(len(truth)), truth]
    assert (kind == "named").mean() > 0.3 and is_right[kind == "named"].mean() > 0.95 and is_right.mean() > 0.88
    assert (possible[kind == "named"].sum(axis=1) == 1).all() and not possible[kind == "none"].any()
    record = model.judge.track_record("named")
    assert record.given / record.tested == pytest.approx((kind == "named").mean(), abs=0.15)
    of_strangers, _ = judged(points(rng, centres[10:], 1)[0])
    assert (of_strangers == "named").mean() < 0.12 and record.of_strangers <= 0.1


def test_strangers_are_scored_by_a_regression_without_their_group():
    known, groups = points(rng := np.random.default_rng(0), rng.normal(size=(4, 6)), 6)
    model = Regression(cdist(known, known), list(map(str, groups)), None, None)
    kernel, rest = np.linalg.inv(model.ridge.inverse), groups != 1
    weights = np.linalg.solve(kernel[np.ix_(rest, rest)], np.eye(4)[groups[rest]])
    found = model._standings()[1].scores[~rest]
    assert found[:, [0, 2, 3]] == pytest.approx((kernel[np.ix_(~rest, rest)] @ weights)[:, [0, 2, 3]], abs=1e-6)


@pytest.mark.parametrize(("groups", "each", "apart"), [(3, 30, 3), (8, 10, 0), (5, 2, 3)], ids=["3", "noise", "tiny"])
def test_nothing_is_named_among_too_few_groups_or_pieces_or_in_noise(groups, each, apart):
    known, truth = points(rng := np.random.default_rng(0), rng.normal(0, apart, (groups, 16)), each)
    judge = Regression(cdist(known, known), list(map(str, truth)), None, None).judge
    assert judge.track_record("named").given == 0 and judge.only_ranks == (groups == 3)


STEPS = [(-2, -1, 1, 2), (-7, -4, 3, 9), (-5, -3, 4, 5), (-6, -1, 2, 6), (-9, -2, 7, 8)]


def tune(style, seed, length=120):
    return MIDI.read(make.midi([note[:3] for note in make.tune([style, seed], STEPS[style], length)], division=96))


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("verdicts")
    for style in range(len(STEPS)):
        make.write_pieces(folder / f"music/g{style}", {f"{style}t{k}": tune(style, k) for k in range(8)})
    run_here(make.job(folder, {"paths": "music", "encoding": "style"}, search={"max_rounds": 1}))
    return folder / "out/result.h5"


def test_place_leads_with_its_verdict_and_gives_reasons_only_for_a_name(cli, result, tmp_path):
    make.write_pieces(tmp_path, {f"{k}": tune(1, 50 + k) for k in range(8)})
    placed = ncdtree.place(result, sorted(tmp_path.iterdir()))["placements"]
    assert {each["verdict"]["group"] for each in placed} == {"g1", None}
    assert all(bool(each["traits"]) == (each["verdict"]["kind"] == "named") for each in placed)
    named = next(each for each in placed if each["traits"])
    for side, sign in (("for", 1), ("against", -1)):
        for row in named["traits"][side]:
            own, *others = (row[key] ** 0.5 for key in ("share", "share_in_group", "share_in_other"))
            assert sign * (abs(own - others[1]) - abs(own - others[0])) > 0
    _, verdict, record, strangers, *_ = cli("place", result, named["file"]).out.splitlines()
    assert verdict == "  Verdict: g1." and "own 40 pieces" in record and "whole group left out" in strangers


def test_dynamics_and_a_tempo_that_the_collection_lacks_change_nothing(result):
    plain = tune(2, 50)
    (notes,) = plain.tracks
    loudness = np.random.default_rng(0).integers(30, 120, len(notes.start))
    marked = replace(plain, tracks=[notes._replace(velocity=loudness)], tempos={0: 1_500_000})
    a, b = ncdtree.place(result, list(map(as_midi, (plain, marked))))["placements"]
    assert (a["verdict"], a["attribution"]) == (b["verdict"], b["attribution"])


@pytest.mark.parametrize("notes", [60, 120, 300])
def test_a_performance_among_scores_is_not_unlike_them_all_for_its_timing(result, notes):
    played = [as_midi(performed(tune(style, 50, notes), np.random.default_rng(0))) for style in range(len(STEPS))]
    placed = ncdtree.place(result, played)["placements"]
    assert [each["verdict"]["possible"][:1] for each in placed] == [[f"g{style}"] for style in range(len(STEPS))]


def test_no_group_is_left_out_because_the_collection_is_large(result, monkeypatch):
    monkeypatch.setattr(similarity_kernel, "MOST_KNOWN", 4)
    placed = ncdtree.place(result, [notes_as_midi(tune(style, 50)) for style in range(len(STEPS))])["placements"]
    assert [each["attribution"][0]["group"] for each in placed] == [f"g{style}" for style in range(len(STEPS))]
    found = ncdtree.evaluate(result)
    assert (len(found["groups"]), found["items"], found["accuracy"]) == (5, 4, 1)


@pytest.mark.parametrize(
    ("name", "work"),
    [
        ("op09n3-01", "op09n3"),
        ("mz_331_2", "mz_331"),
        ("sonata_n52_3mov_xvi39", "sonata_n52"),
        ("Quartet in F, Movement II", "quartet in f"),
        ("Oke1010c-Missa_Mi_mi-Credo", "oke1010"),
        ("Symphony 5 - III", "symphony 5"),
        ("Nocturne no 2", None),
        ("chpn-p15", None),
        ("Moving on", None),
        ("tune_107", None),
    ],
)
def test_a_movements_name_shows_its_work(name, work):
    assert work_in(name) == work


def test_evaluate_keeps_movements_together_but_no_mere_series_and_no_works_of_a_manifest(tmp_path):
    names = [f"a/op09n{work}-0{k}" for work in (3, 4) for k in (1, 2, 3)] + [f"b/tune_{k}" for k in range(1, 7)]
    for seed, name in enumerate(names):
        make.write_pieces(tmp_path / name[0], {name[2:]: make.song(seed, 60)})
    for given, works in (("", 8), ("its own", 9)):
        rows = (f"{name}.mid,{name[0]},{given * (name == names[0])}\n" for name in names)
        (tmp_path / "m.csv").write_text("path,group,work\n" + "".join(rows))
        run_here(make.job(tmp_path, {"manifest": "m.csv", "encoding": "style"}, search={"max_rounds": 1}))
        assert ncdtree.evaluate(tmp_path / "out/result.h5")["works"] == works
