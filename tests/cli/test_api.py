"""Whatever a command answers, a function answers: for a path, a `Result`, and distances in memory."""

import inspect
import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ncdtree
from ncdtree.cli.group import command_line
from tests import make


@pytest.fixture(scope="module", params=[None, 10], ids=["dense", "sparse"])
def made(request, tmp_path_factory):
    """A job's result, the same distances in memory, and a new piece."""
    folder = tmp_path_factory.mktemp("api")
    files = sorted(make.collection(folder / "music", each=7, step=5).glob("*/*"))
    rows = [f"{path},{1700 + 50 * (k // 7) + k},c{k // 3}" for k, path in enumerate(files)]
    (folder / "list.csv").write_text("\n".join(["path,year,composer", *rows]))
    (folder / "new.mid").write_bytes(make.midi(make.tune(999)))
    job = make.job(folder, {"manifest": "list.csv", "encoding": "style"})
    overrides = {"distance.neighbours": request.param, "distance.keep_views": False, "distance.keep_items": True}
    result = ncdtree.run(job, overrides=overrides)
    if request.param:
        return folder, result, ncdtree.nearest_neighbours(folder / "list.csv", encoding="style", neighbours=10)
    return folder, result, ncdtree.distance_matrix(folder / "list.csv", encoding="style")


def test_each_command_has_a_function():
    assert {"page" if name == "report" else name for name in command_line.commands} <= set(ncdtree.__all__)
    assert all(callable(getattr(ncdtree, name)) for name in ncdtree.__all__ if name != "__version__")


_OF_THE_TERMINAL = {"as_json", "output", "progress", "view", "methods"}  # which say where and how an answer is shown


@pytest.mark.parametrize("name", command_line.commands)
def test_each_flag_is_an_argument_of_the_function(name):
    functions = [ncdtree.page, ncdtree.draw] if name == "report" else [getattr(ncdtree, name)]
    arguments = {argument for function in functions for argument in inspect.signature(function).parameters}
    flags = {flag.name for flag in command_line.commands[name].params} - {"pieces"}  # which are a, b and result
    assert flags - _OF_THE_TERMINAL <= arguments


def rounded(facts):
    return json.loads(json.dumps(facts), parse_float=lambda text: round(float(text), 4))


QUESTIONS = {
    "evaluate": ({"without": "key"}, ["--without", "key"]),
    "describe": ({"group_by": "group"}, ["--group-by", "group"]),
    "timeline": ({"by": "year"}, ["--by", "year"]),
    "similar": (
        {"queries": ["steps1", "new.mid"], "notes": "CDEF GABc"},
        ["steps1", "new.mid", "--notes", "CDEF GABc"],
    ),
    "place": ({"files": "new.mid", "by": "year"}, ["new.mid", "--by", "year"]),
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_all_subjects_get_the_commands_answer(cli, made, name, monkeypatch):
    (folder, result, in_memory), (arguments, words) = made, QUESTIONS[name]
    monkeypatch.chdir(folder)
    expected, function = rounded(json.loads(cli(name, "out/result.h5", *words, "--json").out)), getattr(ncdtree, name)
    ncdtree.show(in_memory)  # which gives it a tree, and so clusters
    for subject in (
        "out/result.h5",
        result,
        result.tree,
        result.distances,
        pickle.loads(pickle.dumps(result)),
        in_memory,
    ):
        assert rounded(function(subject, **arguments)) == expected


def test_the_outputs_are_the_commands(cli, made, tmp_path):
    folder, result, in_memory = made
    path = folder / "out/result.h5"
    for subject in (result, in_memory):
        assert ncdtree.export(subject, "m3u", only=1) == cli("export", path, "--format", "m3u", "--only", 1).out
        assert ncdtree.methods(subject) + "\n" == cli("show", path, "--methods").out
        assert ncdtree.show(subject)["clusters"] == json.loads(cli("show", path, "--json").out)["clusters"]
        assert ncdtree.score(subject, result.tree)["score"] == pytest.approx(result.tree.score)
        assert ncdtree.page(subject, tmp_path / "page.html", colour_by="year") == (tmp_path / "page.html").read_text()
        assert " year:" in [text.get_text() for text in ncdtree.draw(subject, colour_by="year").legends[0].get_texts()]
    assert len(ncdtree.draw(ncdtree.timeline(result, "year"), tmp_path / "t.pdf").axes) == 2
    with pytest.raises(ncdtree.InputError, match="overwritten"):
        ncdtree.export(result, "newick", path)
    cli("encode", folder / "new.mid", "--encoding", "style", "-o", tmp_path / "bytes")
    assert b"".join(ncdtree.encode(folder / "new.mid", encoding="style").values()) == (tmp_path / "bytes").read_bytes()


def test_pandas_takes_the_tables_and_gives_columns(made):
    _, result, in_memory = made
    items = pd.DataFrame(ncdtree.items(result, traits=True))
    assert items.groupby("group")["major triads"].mean().idxmax() == "chords" and items.cluster.min() == 1
    timeline, evaluation = ncdtree.timeline(result, "year"), ncdtree.evaluate(result)
    for rows in (timeline["items"], timeline["groups"], evaluation["predictions"], ncdtree.describe(result)["traits"]):
        assert len(table := pd.DataFrame(rows)) and not table.map(lambda cell: isinstance(cell, list | dict)).any(
            axis=None
        )
    years = items.year.astype(float).mask(items.index == 3)
    dated = ncdtree.timeline(replace(in_memory, metadata={"When": years}, groups=items.composer), "when")
    assert dated["dated"] == 20 and dated["items"][3]["date"] is None and not dated["warnings"]


def test_distances_of_ones_own_answer_what_they_can():
    own = ncdtree.Distances(labels=list("abcdefgh"), groups=list("xxxxyyyy"), matrix=make.point_matrix(8, 0))
    assert ncdtree.evaluate(own)["items"] == 8 and ncdtree.export(own, "newick").count(",") == 7
    nearest = ncdtree.similar(own, "a", k=1)["queries"][0]["neighbours"][0]
    assert nearest["distance"] == np.sort(own.matrix[0])[1]
    for call, message in (
        (lambda: ncdtree.describe(own), "ready distances"),
        (lambda: ncdtree.evaluate(own, without="key"), "encoding: style"),
        (lambda: ncdtree.evaluate(replace(own, groups=["x"])), "one entry for each row"),
        (lambda: ncdtree.evaluate(own.matrix), "not ndarray"),
    ):
        with pytest.raises(ncdtree.InputError, match=message):
            call()


@pytest.mark.mpi
@pytest.mark.slow
def test_a_notebook_writes_checks_and_runs_a_job_on_ranks(tmp_path, capsys):
    job = ncdtree.init(make.collection(tmp_path / "music"), tmp_path / "job.yaml", encoding="style")
    assert ncdtree.check(job)["items"] == 9
    result = ncdtree.run(job, ranks=2, overrides={"search.seed": 5, "output": tmp_path / "a b.h5"})
    assert (ncdtree.show(tmp_path / "a b.h5")["ranks"], ncdtree.show(result)["seed"]) == (2, 5)
    assert "S(T)" in capsys.readouterr().out
    (tmp_path / "music/steps/bad.mid").write_bytes(b"MThd")
    with pytest.raises(ncdtree.InputError, match=r"bad\.mid"):
        ncdtree.run(job)


def test_columns_by_label_gaps_and_odd_dates(made):
    distances, items = made[2], pd.DataFrame(ncdtree.items(made[2])).set_index("label")
    years = items.year.astype("Int64").mask(items.index == "steps1")
    for column in (years.sort_index(ascending=False), years.dropna().to_dict()):
        rows = ncdtree.items(replace(distances, metadata={"year": column}))
        assert [row["year"] for row in rows] == [("" if k == "steps1" else year) for k, year in items.year.items()]
    whole = ncdtree.timeline(replace(distances, metadata={"year": years}), "year")
    some = items.group.mask(np.arange(21) % 2 == 1)
    assert ncdtree.timeline(replace(distances, metadata={"year": years, "composer": some}), "year") == whole
    odd = replace(distances, groups=some, metadata={"year": years.fillna(0)})
    far, unnamed = ncdtree.timeline(odd, "year")["warnings"]
    assert '"0"' in far and "10 pieces have no composer" in unnamed
    assert "prove nothing" in ncdtree.evaluate(distances, group_by="cluster")["warnings"][-1]
