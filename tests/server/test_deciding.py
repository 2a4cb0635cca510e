"""Decisions that are made on the served page: their file, their undoing, and what follows from them."""

import csv
import io
import shutil

import numpy as np
import pytest

import ncdtree
from ncdtree.analysis.works.corrections import with_decisions
from ncdtree.analysis.works.found import works_by
from ncdtree.analysis.works.revising import Reviser
from ncdtree.errors import InputError
from ncdtree.inputs.decisions import PIECES, Decision
from ncdtree.store.read import read_record
from tests.running import run_here

ODD = '=Take, "On" Me'


def kept(result):
    return {row["label"] for row in csv.DictReader(io.StringIO(ncdtree.export(result, "manifest", kept=True)))}


def advice(result):
    return {row["label"]: row["reason"] for row in ncdtree.works(result)["items"]}


@pytest.mark.filterwarnings("ignore:.*(apostrophe|your own decisions)")
def test_a_decision_is_in_the_next_list_at_once_and_after_the_next_run(result, client_of):
    before = kept(result)
    assert "1 cut" not in before and "1" in before
    with ncdtree.serve(result) as server:
        ask = client_of(server)
        ask.decide("different", "1", "1 cut")
        ask.decide("drop", ODD)
        ask.decide("drop", "0")
        on_the_page = {label: ask(f"item/{ask.item(label)}")["advice"]["reason"] for label in advice(result)}
    assert result.with_suffix(".decisions.csv").read_text().splitlines()[2] == 'drop,"\'=Take, ""On"" Me",'
    now = kept(result)
    assert before - now == {f"'{ODD}", "0"} and now - before == {"1 cut", "0 again"} and advice(result) == on_the_page
    assert ncdtree.show(result)["works"]["count"] == read_record(result).found_works.work.max() + 1
    run_here(result.parents[1] / "job.yaml")
    assert kept(result) == now and advice(result) == on_the_page

    with ncdtree.serve(result) as server:
        ask = client_of(server)
        assert [word for word, _ in ask("decisions")["rows"]] == ["drop", "drop", "different"]
        for labels in (["1 cut", "1"], [ODD], ["0"]):
            assert ask.decide("nothing", *labels)["before"]
    assert kept(result) == before


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_file_of_ones_own_keeps_its_columns_and_its_notes(result, client_of, encoding):
    lines = ["Note;A;Decision", '"café,\r\nat ten";0 again;keep', ";0 higher;KEEP", "später;;", ""]
    (own := result.parents[1] / "mine.csv").write_bytes("\r\n".join(lines).encode(encoding))
    own.chmod(0o660)
    run_here(result.parents[1] / "job.yaml", f"works.decisions={own}")
    with ncdtree.serve(result) as server:
        ask = client_of(server)
        assert ask.decide("drop", "0 again") == {"before": "keep"}
        ask.decide("nothing", "0 higher")
        ask.decide("same", "9", "Żółć <b>&amp;")
        rows = [
            "Note;A;Decision;b",
            '"café,',
            'at ten";0 again;# keep',
            "später;;",
            ";0 again;drop",
            ';9;same;"Żółć <b>&amp;"',
        ]
        assert own.read_text("utf-8-sig").splitlines() == rows and own.stat().st_mode & 0o777 == 0o660
        own.write_text("decision,a\nkeep,1 cut\n")
        assert ask(f"item/{ask.item('1 cut')}")["advice"]["decided"] == "keep"
    assert not result.with_suffix(".decisions.csv").exists()


def test_a_decision_that_contradicts_others_is_refused_and_not_written(ask, result):
    ask.decide("same", "9", "10")
    ask.decide("same", "10", "11")
    written = result.with_suffix(".decisions.csv").read_bytes()
    assert "contradicts line 2, line 3" in ask.decide("different", "9", "11", status=422)
    assert "names 9 twice" in ask.decide("same", "9", "9", status=422)
    ask.decide("same", "9", status=400)
    assert result.with_suffix(".decisions.csv").read_bytes() == written


def test_a_faulty_file_stops_a_list_to_act_on_and_nothing_else(result):
    result.with_suffix(".decisions.csv").write_text("decision,a\nkeep,0 agian\n")
    for question in (kept, ncdtree.works, ncdtree.split, ncdtree.serve):
        with pytest.raises(InputError, match="line 2: no piece has the label or path 0 agian"):
            question(result)
    assert "0 agian" in ncdtree.show(result)["warnings"][-1] and ncdtree.export(result, "newick")


def test_no_decision_is_lost_to_another_file_or_to_a_missing_one(result, client_of):
    job = result.parents[1] / "job.yaml"
    (beside := result.with_suffix(".decisions.csv")).write_text("decision,a\nkeep,1 cut\n")
    job.with_name("other.csv").write_text("")
    with pytest.raises(InputError, match="these decisions would be lost"):
        run_here(job, f"works.decisions={job.parent}/other.csv")
    run_here(job)
    with ncdtree.serve(result) as server:
        beside.unlink()
        assert "no longer there" in client_of(server).decide("keep", "9", status=422)
        assert "no longer there" in client_of(server)("item/0")["advice"]["fault"]
    with ncdtree.serve(result) as server:
        assert "is not there" in client_of(server).decide("keep", "9", status=422)
    with pytest.raises(InputError, match="decisions would be lost"):
        run_here(job)
    with pytest.warns(UserWarning, match="only the decisions that the result has stored"):
        assert advice(result)["1 cut"].startswith("stays") and not beside.exists()
    beside.touch()
    run_here(job)
    beside.unlink()
    assert not run_here(job).found_works.advice.keep.all() and advice(result)["1 cut"].startswith("goes")


def test_a_link_to_a_result_has_its_decisions_and_a_copied_project_its_own(result, client_of, tmp_path_factory):
    (link := result.parents[1] / "latest.h5").symlink_to(result)
    with ncdtree.serve(link) as server:
        client_of(server).decide("keep", "1 cut")
    assert advice(result)["1 cut"].startswith("stays")
    own = result.with_suffix(".decisions.csv").rename(link.with_name("mine.csv"))
    run_here(link.with_name("job.yaml"), f"works.decisions={own}")
    copy = shutil.copytree(link.parent, tmp_path_factory.mktemp("copy") / "project") / "out/result.h5"
    with ncdtree.serve(copy) as server:
        client_of(server).decide("nothing", "1 cut")
    assert advice(copy)["1 cut"].startswith("goes") and advice(result)["1 cut"].startswith("stays")


def test_revising_a_few_works_gives_what_drawing_them_all_does(result):
    record, rng = read_record(result), np.random.default_rng(0)
    reviser, compared = Reviser(record, result), 0
    for _ in range(60):
        words = rng.choice(list(PIECES), rng.integers(1, 5)).tolist()
        pairs = [
            rng.choice(record.found_works.pairs.items) if rng.random() < 0.6 else rng.permutation(18) for _ in words
        ]
        rows = [
            Decision(line, word, tuple(record.labels[item] for item in pair[: PIECES[word]]))
            for line, (word, pair) in enumerate(zip(words, pairs, strict=True))
        ]
        try:
            slow = works_by(record, 3.5, (), with_decisions(record, result, rows, []))
        except InputError:
            with pytest.raises(InputError):
                reviser.revised(rows)
            continue
        quick = reviser.revised(rows).works
        np.testing.assert_equal(quick.advice, slow.advice)
        assert len({*zip(quick.work, slow.work, strict=True)}) == len({*quick.work}) == len({*slow.work})
        ours, theirs = (sorted(zip(*(column.tolist() for column in each.pairs), strict=True)) for each in (quick, slow))
        assert ours == theirs
        compared += 1
    assert compared > 40
