"""`describe`, `evaluate`, `timeline` and `place --by`, and the columns of metadata that they take."""

import csv
import io
import json
from dataclasses import replace

import numpy as np
import pytest

import ncdtree
from ncdtree.encodings.families import FAMILIES, traits_without
from ncdtree.encodings.style import STYLE
from ncdtree.encodings.traits import BINS
from tests import make
from tests.running import data_of, run_here
from trials import histories

UNDATED = "7-0"


@pytest.fixture(scope="module", params=[{"keep_items": True}, {"neighbours": 15}], ids=["dense", "sparse"])
def study(request, tmp_path_factory):
    """A history with an innovator. Its editions go with time, and its shelves with nothing."""
    folder, (pieces, innovator) = (
        tmp_path_factory.mktemp("study"),
        histories.pieces_of(2, "drifting", "taken up", 18, 4),
    )
    rows = ["path,group,year,edition,shelf"]
    for k, (label, composer, year, data) in enumerate(pieces):
        (folder / f"{label}.mid").write_bytes(data)
        rows.append(
            f"{label}.mid,{composer},{'lost' if label == UNDATED else year},{'=old' if k < 36 else 'new'},s{k % 3}"
        )
    (folder / "list.csv").write_text("\n".join(rows))
    job = make.job(
        folder, {"manifest": "list.csv", "encoding": "style"}, distance=request.param, search={"max_rounds": 1}
    )
    run_here(job)
    return folder / "out/result.h5", innovator, {label: year for label, _, year, _ in pieces}


def answer(cli, *arguments):
    return json.loads(cli(*arguments, "--json").out)


def test_timeline_dates_the_pieces_and_names_the_innovator(cli, study, tmp_path):
    result, innovator, years = study
    found = answer(cli, "timeline", result, "--by", "Year", "-o", tmp_path / "t.svg")
    dated = [row for row in found["items"] if row["date"]]
    assert found["mean_absolute_error"] == pytest.approx(
        np.mean([abs(r["estimate"] - years[r["label"]]) for r in dated])
    )
    assert found["mean_absolute_error"] < 0.6 * found["chance"]
    assert found["innovator"] == found["groups"][0]["group"] == innovator
    (lost,) = (row for row in found["items"] if row["label"] == UNDATED)
    assert abs(lost["estimate"] - years[UNDATED]) < found["reach"] and '"lost"' in found["warnings"][0]
    assert innovator in (tmp_path / "t.svg").read_text()
    printed = cli("timeline", result, "--by", "year", "-o", tmp_path / "t.csv").out
    assert f"Innovator  {innovator}," in printed and f"{lost['estimate']:.0f}  {UNDATED}" in printed
    assert len(list(csv.DictReader((tmp_path / "t.csv").open()))) == 72


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("timeline", "--by", "date"), "there is no column date; it has year, edition, shelf, group, cluster, format"),
        (("timeline", "--by", "edition"), "holds no numbers or dates"),
        (("timeline", "--by", "year", "--group-by", "edition"), "3 composers or more"),
        (("describe", "--only", 99), "99"),
        (("describe", "--group-by", "format"), "does not part the pieces"),
        (("show", "--group-by", "x"), "no column x"),
        (("report", "--colour-by", "x"), "no column x"),
        (("similar", "0-0", "--group-by", "x"), "no column x"),
    ],
)
def test_a_fault_names_the_result_and_the_cause(cli, study, words, message):
    error = cli(words[0], study[0], *words[1:], status=2).err
    assert message in error and str(study[0]) in error


def test_place_dates_a_new_piece_within_what_the_collection_covers(cli, study, tmp_path):
    years, styles, _ = histories.styles(rng := np.random.default_rng(2), "drifting", "taken up", 18)
    (tmp_path / "new.mid").write_bytes(histories.piece(styles[2], rng))
    words = ("place", study[0], tmp_path / "new.mid", "--by", "year", "--group-by", "edition")
    assert "3 composers" in cli(*words, status=2).err
    (placed,) = answer(cli, *words[:5])["placements"]
    low, high = placed["date"]["interval"]
    assert low < years[2] < high and high - low < np.ptp(years)
    assert "with 90% confidence" in cli(*words[:5]).out
    (tmp_path / "odd.mid").write_bytes(make.midi([(7 * k * k, 7 * k * k + 900, 20 + 37 * k % 90) for k in range(99)]))
    (odd,) = answer(cli, "place", study[0], tmp_path / "odd.mid", *words[3:5])["placements"]
    assert odd["date"] is None and "gets no date" in odd["warnings"][0]
    (tmp_path / "late.mid").write_bytes(histories.piece(styles[-1], rng))
    date = answer(cli, "place", study[0], tmp_path / "late.mid", *words[3:5])["placements"][0]["date"]
    assert date["estimate"] <= date["interval"][1] == date["known"][1] and date["or_later"] and not date["or_earlier"]


def test_no_innovator_is_named_after_pieces_for_other_instruments():
    distances, innovator = histories.history(0, "drifting", "taken up")
    years = np.array(distances.metadata["year"], float)
    is_earlier = years < years[np.equal(distances.groups, innovator)].min()

    def with_earlier_for(words):
        instruments = np.where(is_earlier, words, "strings").tolist()
        return ncdtree.timeline(replace(distances, metadata={**distances.metadata, "instruments": instruments}), "year")

    assert with_earlier_for("strings")["innovator"] == with_earlier_for("")["innovator"] == innovator
    found = with_earlier_for("organ")
    assert found["innovator"] is None and found["candidate"]["other_instruments"]


def test_evaluate_gives_predictions_and_warns_of_the_column_that_goes_with_the_groups(cli, study, tmp_path):
    found = answer(cli, "evaluate", study[0], "--group-by", "edition", "-o", tmp_path / "p.csv")
    assert found["interval"][0] < found["accuracy"] <= found["interval"][1] and found["p_value"] == 0.001
    assert np.mean([row["attributed"] == row["group"] for row in found["predictions"]]) == found["accuracy"]
    assert {each["column"] for each in found["confounds"]} == {"year", "job_group"}
    assert {row["group"] for row in found["traits"]} == {"=old", "new"}
    rows = list(csv.DictReader((tmp_path / "p.csv").open()))
    assert len(rows) == 72 and rows[0]["group"] == "'=old"
    assert "the column edition goes with the groups" in cli("evaluate", study[0]).out
    shelves = answer(cli, "evaluate", study[0], "--group-by", "shelf")
    assert shelves["p_value"] > 0.05 and not shelves["confounds"] and not shelves["traits"]


def test_any_column_stands_for_the_groups_and_reaches_the_exports(cli, study):
    result = study[0]
    assert answer(cli, "show", result, "--group-by", "shelf")["groups"] == {"s0": 24, "s1": 24, "s2": 24}
    assert (
        answer(cli, "similar", result, "0-0", "--group-by", "edition")["queries"][0]["neighbours"][0]["group"] == "=old"
    )
    for name in ("clusters", "manifest"):
        row = next(csv.DictReader(io.StringIO(cli("export", result, "--format", name, "--group-by", "shelf").out)))
        assert (row["group"], row["edition"], row["year"]) == ("s0", "'=old", str(study[2]["0-0"]))


def test_dates_get_a_scale_of_colours(cli, study, tmp_path):
    cli("report", study[0], "--colour-by", "year", "-o", tmp_path / "page.html")
    data = data_of((tmp_path / "page.html").read_text())
    steps = [name for name, *_ in data["marks"]]
    assert len(steps) == 7 and steps == sorted(steps) and data["markNames"][0] == steps[0]
    assert data["markNames"][data["labels"].index(UNDATED)] == ""
    for flag in ("--whole", "--outline"):
        cli("report", study[0], "--color-by", "year", flag, "-o", tmp_path / "tree.svg")
        assert all(text in (tmp_path / "tree.svg").read_text() for text in ("year:", steps[0], "#440154", "#cbe11e"))


def test_describe_says_the_same_of_one_cluster_as_of_all(cli, study):
    every = answer(cli, "describe", study[0], "--clusters", 2)
    assert len(every["groups"]) == 18 and every["clusters"][1]["traits"]
    one = answer(cli, "describe", study[0], "--clusters", 2, "--only", 2)
    assert one["clusters"] == every["clusters"][1:] and not one["groups"]
    assert "Nothing stands out in any of the 3 groups" in cli("describe", study[0], "--group-by", "shelf").out


def test_the_methods_paragraph_has_the_jobs_own_figures(cli, study):
    facts, text = answer(cli, "show", study[0]), cli("show", study[0], "--methods").out
    for part in (f"72 items with ncdtree {ncdtree.__version__}", f"{facts['score']:.4f}", "encoding: style", "seed 0"):
        assert part in text
    assert ("its 15 nearest" in text) == bool(facts["neighbours"]) and "Computer Music Journal" in text
    assert "Lemoine" not in text


def test_describe_finds_a_planted_trait_and_a_place_that_has_it():
    found = ncdtree.describe(distances := histories.with_falling_fourths(0), group_by="group")
    first = found["groups"][0]["traits"][0]
    assert (first["trait"], first["direction"]) == ("falling fourths in the top line", "more")
    assert first["share"] > 2 * first["share_in_rest"] and first["p_value"] < 0.001
    assert all(int(example["label"]) <= 8 and example["seconds"] >= 0 for example in first["examples"])
    shuffled = replace(distances, groups=np.random.default_rng(0).permutation(distances.groups).tolist())
    assert not ncdtree.describe(shuffled, group_by="group")["traits"]


def test_describe_reads_the_files_of_a_result_without_traits_and_refuses_what_is_not_music(cli, tmp_path):
    make.collection(tmp_path / "music", each=8, step=0)
    run_here(make.job(tmp_path, {"paths": ["music"], "encoding": "versions"}))
    found = answer(cli, "describe", tmp_path / "out/result.h5")
    assert "read again" in found["warnings"][0] and all(group["traits"] for group in found["groups"])
    run_here(make.job(tmp_path / "matrix", make.point_matrix(8, 0)))
    assert "from ready distances" in cli("describe", tmp_path / "matrix/out/result.h5", status=2).err


def varied(seed, up=0, slower=1, louder=0, held=1.0):
    notes = make.tune(seed, chord=(0, 4))
    notes = [(start, start + round((end - start) * held), pitch + up, v + louder) for start, end, pitch, v in notes]
    return make.midi(make.events(notes, [(0, make.tempo(500_000 * slower))]))


@pytest.mark.parametrize(
    ("family", "change"),
    [("key", {"up": 5}), ("register", {"up": 12}), ("tempo", {"slower": 2}), ("dynamics", {"louder": 20})],
)
def test_without_a_family_no_trait_can_see_a_change_in_it(family, change):
    before, after = (
        np.frombuffer(STYLE.encode(varied(0, **c)).traits, np.uint8).reshape(-1, BINS) for c in ({}, change)
    )
    assert len(before) == len(traits_without(())) and not np.array_equal(before, after)
    assert np.array_equal(before[traits_without([family])], after[traits_without([family])])


def test_groups_that_differ_only_in_tempo_are_not_told_apart_without_it():
    distances = ncdtree.distance_matrix([varied(k, slower=1 + k % 2) for k in range(30)], encoding="style")
    distances = replace(distances, groups=["quick", "slow"] * 14 + ["", ""])
    found, whole = ncdtree.evaluate(distances, without="key, tempo"), ncdtree.evaluate(distances)
    assert found["accuracy_with_all"] == whole["accuracy"] > 0.9 and found["p_value"] > 0.05
    assert {row["family"] for row in whole["traits"]} == {"tempo"} and not found["traits"]
    assert [(row["attributed"], row["tested"]) for row in whole["predictions"][-2:]] == [
        ("quick", False),
        ("slow", False),
    ]
    assert ncdtree.evaluate(distances, without=["melody", "rhythm"])["accuracy"] > 0.9
    for wrong, message in (("colour", "no family"), (FAMILIES, "nothing is left")):
        with pytest.raises(ncdtree.InputError, match=message):
            ncdtree.evaluate(distances, without=wrong)


def test_no_innovator_is_named_where_one_composer_is_only_eccentric():
    found = ncdtree.timeline(histories.history(1, "eccentric")[0], "year")
    most_novel = max((row for row in found["groups"] if row["novelty"] is not None), key=lambda row: row["novelty"])
    assert found["innovator"] is None and min(most_novel["transience"], most_novel["novelty"]) > 0
