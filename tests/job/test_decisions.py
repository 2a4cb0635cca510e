"""A person's corrections of the works, and what an update says of them."""

import csv
import json

import pytest

import ncdtree
from ncdtree.errors import InputError
from ncdtree.examples.variations import cut, transposed
from ncdtree.questions.show.text import closing_lines
from ncdtree.store.read import read_record
from tests import make
from tests.curating import dropped, job_of, song, table, write
from tests.running import RecordedLog, run_here

FILES = {"a": song(0), "a higher": transposed(song(0), 2), "b": song(1), "b higher": transposed(song(1), 2)}


def decide(folder, *rows):
    (folder / "decisions.csv").write_text("\n".join(["decision,a,b", *rows]))


@pytest.fixture
def job(tmp_path):
    decide(tmp_path)
    return job_of(tmp_path, FILES, 4, works={"decisions": "decisions.csv"})


def are_one_work(rows, a, b):
    return rows[a]["work"] == rows[b]["work"]


def test_a_finished_job_takes_decisions_and_their_undoing_and_measures_nothing(job, monkeypatch):
    before = table(job)
    assert dropped(before) == ["a higher", "b higher"]
    monkeypatch.delattr("ncdtree.job.stages.works.measure_evidence")
    decide(job.parent, "different,a,a higher", "same,other0,music/other1.mid", "drop,b", "# a remark", "DROP,other2,")
    rows = table(job, log=(log := RecordedLog()))
    assert dropped(rows) == ["b", "other2"] and rows["b"]["reason"] == "goes: the file of decisions says so"
    assert are_one_work(rows, "other0", "other1") and not are_one_work(rows, "a", "a higher")
    assert not log.stages & {"distances", "search"}
    decide(job.parent, "keep,a higher")
    assert dropped(table(job)) == ["b higher"]
    decide(job.parent)
    assert table(job) == before


@pytest.mark.parametrize("how", ["update", "restart"])
def test_decisions_outlive_renamed_and_removed_files(job, how):
    decide(job.parent, "keep,a higher", "different,b,b higher", "drop,other0")
    table(job)
    music = job.parent / "music"
    (music / "a higher.mid").rename(music / "renamed.mid")
    (music / "b.mid").rename(music / "a higher.mid")
    (music / "other0.mid").unlink()
    rows = table(job, **{how: True})
    assert not dropped(rows) and rows["renamed"]["reason"] == "stays: the file of decisions says so"
    assert not are_one_work(rows, "a higher", "b higher")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["keep,a", "drop,a"], "line 3: drop a contradicts line 2"),
        (
            ["same,a,b", "same,b,other0", "different,a,other0"],
            "line 4: calling a and other0 different contradicts line 2",
        ),
        (["keep,a", "keep,b hihger"], "line 3: no piece has the label or path b hihger; did you mean b higher"),
        (["delete,a"], "line 2: a decision is same, different, keep or drop, not 'delete'"),
        (["same,a"], "line 2: same takes two pieces"),
        (["same,a,a"], "line 2: it names a twice"),
        (["keep,a,b,c"], "line 2: more cells"),
    ],
)
def test_a_faulty_row_is_refused_with_its_line_before_any_work(job, rows, message):
    decide(job.parent, *rows)
    with pytest.raises(InputError, match=f"decisions.csv, {message}"):
        run_here(job, log=(log := RecordedLog()))
    assert "distances" not in log.stages


def test_a_dropped_copy_that_is_deleted_does_not_hand_its_row_to_its_renamed_twin(job):
    music = job.parent / "music"
    write(music, {"twin": (music / "other0.mid").read_bytes()})
    decide(job.parent, "drop,twin")
    table(job)
    (music / "twin.mid").unlink()
    (music / "other0.mid").rename(music / "renamed.mid")
    assert table(job, update=True)["renamed"]["keep"]


def test_a_work_that_loses_all_its_files_is_named(job):
    decide(job.parent, "drop,a", "drop,a higher")
    run_here(job, log=(log := RecordedLog()))
    told = "no file of these works is kept: a, a higher"
    assert told in log
    with pytest.warns(UserWarning, match=told):
        ncdtree.export(job.parent / "out/result.h5", "manifest", kept=True)


def test_the_advice_in_an_exported_table_holds_only_while_its_reason_does(job):
    table(job)
    lines = ncdtree.export(job.parent / "out/result.h5", "works").splitlines()
    (job.parent / "edited.csv").write_text("\n".join(line for line in lines if not line.startswith("a,")))
    second = make.job(job.parent / "second", {"manifest": "../edited.csv", "encoding": "style"})
    assert dropped(table(second, log=(log := RecordedLog()))) == ["b higher"]
    assert "is no longer true, so they stay: a higher" in log


def test_decisions_may_be_saved_by_a_spreadsheet(job):
    (job.parent / "decisions.csv").write_bytes(
        "Decision;A;B;note\r\nkeep;a higher;;schöner\r\n;;;\r\n".encode("utf-16")
    )
    assert dropped(table(job)) == ["b higher"]


def test_an_edited_table_of_works_is_a_manifest_whose_columns_hold(job):
    rows = table(job)
    rows["a higher"]["keep"], rows["a"]["keep"] = 1, 0
    rows["b higher"] |= {"work": 99, "keep": ""}
    rows["other0"]["work"] = rows["other1"]["work"]
    with (job.parent / "edited.csv").open("w") as file:
        writer = csv.DictWriter(file, rows["a"])
        writer.writeheader()
        writer.writerows(rows.values())
    source = {"manifest": "../edited.csv", "encoding": "style"}
    edited = table(second := make.job(job.parent / "second", source), log=(log := RecordedLog()))
    assert dropped(edited) == ["a"] and are_one_work(edited, "other0", "other1")
    assert not are_one_work(edited, "b", "b higher") and "stay two works, as the manifest says: b and b higher" in log
    for row, message in (("keep,a", "contradicts the manifest's column keep"), ("same,a,b", "joins two works of the")):
        decide(job.parent, row)
        with pytest.raises(InputError, match=f"line 2: .*{message}"):
            run_here(second, f"works.decisions={job.parent}/decisions.csv")


def test_an_update_names_the_new_copies_and_the_advice_that_has_changed(cli, tmp_path):
    job = job_of(tmp_path, {"a": song(0), "half of b": cut(song(1), 0, 0.8)})
    assert not dropped(table(job))
    write(tmp_path / "music", {"0": transposed(song(0), 1), "b": song(1), "new": song(2)})
    assert dropped(table(job, update=True)) == ["0", "half of b"]
    news = json.loads(cli("show", tmp_path / "out/result.h5", "--json").out)["update"]
    assert news["new_copies"] == [
        {"label": "0", "kind": "same notes", "of": "a", "keep": 0},
        {"label": "b", "kind": "version", "of": "half of b", "keep": 1},
    ]
    assert [row["label"] for row in news["changed_advice"]] == ["half of b"]
    closing = "\n".join(closing_lines(read_record(tmp_path / "out/result.h5")))
    assert "new: 0 may go; same notes: a" in closing and "advice changed: half of b now goes: b holds" in closing


def test_a_shared_result_does_not_say_where_the_decisions_are(job):
    decide(job.parent, f"keep,{job.parent}/music/a higher.mid")
    table(job)
    ncdtree.export(job.parent / "out/result.h5", "shareable", shared := job.parent / "shared.h5")
    for file in (shared, job.parent / "out/result.html"):
        assert str(job.parent).encode() not in file.read_bytes()
    assert [row["label"] for row in ncdtree.works(shared)["items"] if not row["keep"]] == ["b higher"]
