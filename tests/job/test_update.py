"""`run --update`, on one rank. tests/parallel/test_stopping.py kills it on several."""

import json
import math
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import ncdtree
from ncdtree.config.schema import stored_settings
from ncdtree.distance.compressors import Phrases
from ncdtree.distance.measure import Rows
from ncdtree.distance.neighbours.given import nearest_in_matrix
from ncdtree.errors import InputError, Stopped
from ncdtree.job.stages.reading import encode
from ncdtree.job.update.carry_over import carried_tree
from ncdtree.result import record as records
from ncdtree.search.fast import Fast
from ncdtree.store.lookup import Lookup
from ncdtree.store.read import read_record
from tests import make
from tests.running import RecordedLog, command, data_of, run_here
from tests.whole_job import assert_same

KEEP, SPARSE = "distance.keep_items=true", "distance.neighbours=5"
RELEASED = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def job(tmp_path):
    make.collection(tmp_path / "music", each=12, length=40, step=5)
    return make.job(tmp_path, {"paths": "music", "encoding": "style"}, search={"max_rounds": 3})


def add(job, *names, style="leaps"):
    for name in names:
        notes = make.tune(list(name.encode()), length=60, **make.STYLES[style])
        (job.parent / f"music/{style}/{name}.mid").write_bytes(make.midi(notes))


def change_in_every_way(job, other_name="other name"):
    music = job.parent / "music"
    add(job, "a new one", "z new one", "leaps3")
    (music / "steps/steps4.mid").unlink()
    (music / "chords/chords0.mid").rename(music / f"chords/{other_name}.mid")
    shutil.copy(music / "steps/steps1.mid", music / "steps/copy.mid")


def fresh(job, *overrides):
    run_here(job, f"output={job.parent}/fresh/r.h5", *overrides, restart=True)
    return read_record(job.parent / "fresh/r.h5")


def clusters(record):
    return dict(zip(record.labels, record.findings.cluster.tolist(), strict=True))


def exact_lists(record):
    """Measure all pairs plainly, by the scales that the record has."""
    how = stored_settings(record.config).pair_measure(shortcuts=False)
    items, scales = record.items.read(np.arange(len(record.labels))), record.scalings["distances"].scales
    return nearest_in_matrix(how.distances(Rows(how, items).keys(items, scales, scales)), 5)


@pytest.mark.parametrize(
    "overrides",
    [("distance.keep_items=false",), (KEEP,), (KEEP, "input.encoding=piano-roll"), (KEEP, "input.encoding=melody")],
)
def test_a_dense_update_gives_the_matrix_of_a_fresh_run_from_the_new_files_alone(job, monkeypatch, overrides):
    before, log, encoded, encode_files = run_here(job, *overrides), RecordedLog(), set(), encode.encode_files
    change_in_every_way(job)
    with pytest.raises(InputError, match=r"new items: .*\n(.*\n)*Run with --update"):
        run_here(job, *overrides)

    def noting(encoding, files, hash_only, shortcuts):
        encoded.update([] if hash_only else files)
        return encode_files(encoding, files, hash_only, shortcuts)

    monkeypatch.setattr(encode, "encode_files", noting)
    after = run_here(job, *overrides, update=True, log=log)
    assert len(encoded) == (3 if KEEP in overrides else 38)
    whole = fresh(job, *overrides)
    assert np.array_equal(after.matrix, whole.matrix) and np.array_equal(after.traits, whole.traits)
    assert (after.files, after.warnings) == (whole.files, whole.warnings)
    if len(after.views) == 1:
        assert after.pairs.computed == math.comb(38, 2) - math.comb(35, 2) + 1  # and the two copies
    assert after.update.changes == (["a new one", "z new one", "copy"], ["leaps3"], ["steps4"], ["other name"])
    assert "update: 1 removed: steps4" in log and after.tree.score > whole.tree.score - 0.002
    assert read_record(job.parent / "out/result.h5.previous").tree.newick == before.tree.newick


def test_an_index_takes_few_pairs_but_the_new_ones(job, monkeypatch):
    plain = ("input.encoding=piano-roll", "distance.compressor=phrases")
    run_here(job, *plain)
    add(job, "a new one", "z new one")
    taken, all_pairs = [], Phrases.all_pairs
    monkeypatch.setattr(Phrases, "all_pairs", lambda *given: (taken.append(found := all_pairs(*given)), found)[1])
    run_here(job, *plain, update=True)
    assert 2 * 36 < sum(each.size for each in taken) <= 2 * 38 + 1


@pytest.mark.parametrize("encoding", ["style", "melody", "piano-roll", "versions"])
def test_a_sparse_update_gives_the_exact_neighbours(job, encoding):
    overrides = (SPARSE, f"input.encoding={encoding}")
    before = run_here(job, *overrides)
    add(job, "first")
    (asked,) = ncdtree.similar(job.parent / "out/result.h5", job.parent / "music/leaps/first.mid", k=5)["queries"]
    added = run_here(job, *overrides, update=True)
    assert added.pairs.computed == 36 * len(added.views) and np.array_equal(added.code, before.code)
    assert (
        asked["neighbours"] == ncdtree.similar(job.parent / "out/result.h5", "first", k=5)["queries"][0]["neighbours"]
    )
    np.testing.assert_equal(added.distances.lists, exact_lists(added))
    change_in_every_way(job, "chords0 in its old place, for the ties")
    after = run_here(job, *overrides, update=True)
    np.testing.assert_equal(after.distances.lists, exact_lists(after))
    assert after.update.drift == 6 and after.pairs.computed + after.pairs.reused == math.comb(39, 2) * len(after.views)
    assert after.pairs.reused > 0 and np.array_equal(
        after.items.traits(np.arange(39)), fresh(job, *overrides).items.traits(np.arange(39))
    )


def test_candidates_are_chosen_for_the_open_rows_alone(job, monkeypatch):
    monkeypatch.setattr("ncdtree.job.stages.distances.by_sketch.AIM", 0)
    overrides = (SPARSE, "input.encoding=piano-roll", "distance.candidates=11")
    run_here(job, *overrides)
    add(job, "first", "second")
    assert 11 < run_here(job, *overrides, update=True).pairs.computed <= 22
    change_in_every_way(job)
    after = run_here(job, *overrides, update=True)
    exact, lists = exact_lists(after), after.distances.lists
    assert (lists.item >= 0).all() and all(len(set(row)) == 5 for row in lists.item.tolist())
    assert (lists.distance >= exact.distance).all() and (lists.item[:, 0] == exact.item[:, 0]).mean() > 0.8


@pytest.mark.parametrize("kind", [KEEP, SPARSE])
def test_clusters_keep_their_numbers_and_every_command_bears_a_gap(job, cli, tmp_path, kind):
    overrides = (kind, "support.replicates=3") if kind == KEEP else ("distance.neighbours=10",)
    result = job.parent / "out/result.h5"
    before = clusters(run_here(job, *overrides))
    gone = next(label for label, number in before.items() if number == 1).rstrip("0123456789")
    last = next(label for label, number in before.items() if number == max(before.values())).rstrip("0123456789")
    shutil.rmtree(job.parent / "music" / gone)
    add(job, *(f"new{k}" for k in range(4)), style=last)
    after = clusters(run_here(job, *overrides, update=True, allow_removal=True))
    assert all(number == before.get(label, number) for label, number in after.items()) and 1 not in after.values()
    shown = json.loads(cli("show", result, "--json").out)
    assert shown["update"]["kept_their_cluster"] == 1
    assert shown["clusters"][0]["size"] == 16 and shown["clusters"][0]["cluster"] == after["new0"]
    assert "4 added, 0 changed, 12 removed" in cli("show", result).out
    assert "an update has ended it" in cli("export", result, "--format", "m3u", "--only", 1, status=2).err
    assert len(cli("export", result, "--format", "clusters").out.splitlines()) == 29
    for flags in (("--clusters", 2), ("--only", after["new0"]), ()):
        cli("report", result, "-o", tmp_path / "tree.svg", *flags)
    outline = data_of(result.with_suffix(".html").read_text())["outline"]
    assert set(outline["levels"][-1]) == set(after.values())
    assert run_here(job, *overrides, restart=True).update is None


@pytest.mark.parametrize("overrides", [("input.encoding=versions", KEEP), ("input.encoding=versions", SPARSE), (KEEP,)])
def test_works_keep_their_numbers(tmp_path, cli, overrides):
    music, result = make.with_versions(tmp_path / "music", 24), tmp_path / "out/result.h5"
    run_here(job := make.job(tmp_path, {"paths": "music", "encoding": "style"}, search={"max_rounds": 1}), *overrides)
    before = {row["label"]: row["work"] for row in ncdtree.works(result)["items"]}
    for name in ("train/5", "train/1", "test/1 cut"):
        (music / f"{name}.mid").unlink()
    make.write_pieces(music / "test", {"other": make.song(99), **{f"9 again {k}": make.song(9) for k in range(4)}})
    run_here(job, *overrides, update=True)
    after = {row["label"]: row["work"] for row in ncdtree.works(result)["items"]}
    assert after.pop("other") == max(before.values()) + 1
    if "versions" not in overrides[0]:
        del after["2"]  # which is about as near to the medley as a near-duplicate has to be
    assert all(work == before[label if "9 again" not in label else "9"] for label, work in after.items())
    if "versions" in overrides[0]:
        assert f"\n{before['9']:>4}:     5  keep 9\n" in cli("show", result).out
        assert data_of(result.with_suffix(".html").read_text())["works"]["sets"][0]["work"] == before["9"]


def stopped_in(stage, job, *overrides):
    log = RecordedLog()
    with pytest.raises(Stopped) as stop:
        run_here(job, *overrides, update=True, log=log, stop=lambda: "TERM" if log.stage == stage else None)
    return str(stop.value)


@pytest.mark.parametrize(
    ("overrides", "stages"),
    [
        ((KEEP, "support.replicates=3"), ("checking", "reading", "distances", "search", "support")),
        ((SPARSE, "distance.candidates=9"), ("reading", "works", "normalising", "neighbours", "search")),
        ((SPARSE, "distance.candidates=9", "input.encoding=piano-roll"), ("candidates", "neighbours", "search")),
    ],
)
@pytest.mark.slow
def test_a_stop_in_any_stage_leaves_the_old_result_whole_and_the_update_goes_on(job, monkeypatch, overrides, stages):
    monkeypatch.setattr(records, "_SMALL_VIEWS", 0)
    run_here(job, *overrides)
    result, other = job.parent / "out/result.h5", job.parent / "other.h5"
    old = shutil.copy(result, other).read_bytes()
    change_in_every_way(job)
    run_here(job, *overrides, f"output={other}", update=True)
    for stage in stages:
        told = stopped_in(stage, job, *overrides)
        assert result.read_bytes() == old and ncdtree.similar(result, "steps4")["queries"]
    assert "saved in" in told and "result.h5.update" in told
    after = run_here(job, *overrides, update=True, log=(log := RecordedLog()))
    assert "going on from" in log and after.pairs.computed == read_record(other).pairs.computed
    assert result.with_suffix(".h5.previous").read_bytes() == old
    result.with_suffix(".h5.previous").unlink()
    assert_same(result, read_record(other))


def test_an_unfinished_update_of_other_files_or_a_damaged_one_is_dropped(job):
    run_here(job, SPARSE)
    add(job, "first")
    stopped_in("search", job, SPARSE)
    add(job, "second")
    stopped_in("search", job, SPARSE)
    draft = job.parent / "out/result.h5.update"
    assert read_record(draft).update.changes.added == ["first", "second"]
    draft.write_bytes(draft.read_bytes()[:9_000])
    assert len(run_here(job, SPARSE, update=True, log=(log := RecordedLog())).labels) == 38 and "begins again" in log


def test_with_no_result_it_runs_and_with_no_change_it_does_nothing(job):
    assert run_here(job, KEEP, update=True).update is None
    add(job, "first")
    assert run_here(job, update=True).items
    content = (job.parent / "out/result.h5").read_bytes()
    for update in (True, False):
        run_here(job, update=update, log=(log := RecordedLog()))
        assert "nothing to do" in log and (job.parent / "out/result.h5").read_bytes() == content
    assert run_here(job, "search.max_rounds=5").update.changes.added == ["first"]


def test_what_cannot_be_updated_is_refused_and_loses_nothing(job, tmp_path):
    run_here(job, SPARSE)
    content = (job.parent / "out/result.h5").read_bytes()
    (job.parent / "music/steps/broken.mid").write_bytes(b"MThd")
    with pytest.raises(InputError, match=r"broken\.mid"):
        run_here(job, SPARSE, update=True)
    with pytest.raises(InputError, match=r"neighbours was 5 and is now 6\nChoose another"):
        run_here(job, "distance.neighbours=6", update=True)
    assert (job.parent / "out/result.h5").read_bytes() == content
    assert len(run_here(job, SPARSE, "input.on_error=skip", update=True).skipped) == 1
    with pytest.raises(InputError, match="reads ready distances"):
        run_here(make.job(tmp_path / "m", make.random_matrix(5, 0)), update=True)
    assert "give one of them" in command("run", job, "--update", "--restart", status=2).stderr


@pytest.mark.parametrize(
    ("setting", "told"),
    [(SPARSE, "outgrown its landmarks"), ("distance.keep_views=false", "every item is a landmark")],
)
def test_it_says_when_all_pairs_must_be_measured(job, setting, told):
    run_here(job, setting)
    for name in ("steps", "chords"):
        shutil.rmtree(job.parent / "music" / name)
    add(job, *(f"new{k}" for k in range(13)))
    after = run_here(job, setting, update=True, allow_removal=True, log=(log := RecordedLog()))
    whole = fresh(job, setting)
    assert told in log
    np.testing.assert_equal(*(each.distances.arrays() for each in (after, whole)))


def test_warnings_go_with_their_files_and_a_start_tree_is_for_the_first_run_alone(job):
    music = job.parent / "music"
    (music / "steps/cut.mid").write_bytes(make.midi(make.tune(7))[:-30])
    (job.parent / "start.nwk").write_text(fresh(job).tree.newick)
    run_here(job, KEEP, start := f"search.start={job.parent}/start.nwk")
    (music / "steps/cut.mid").rename(music / "leaps/short.mid")
    after = run_here(job, KEEP, start, update=True)
    assert after.pairs.computed == 0 and after.warnings == fresh(job).warnings and "short.mid: " in after.warnings[0]


@pytest.mark.parametrize("name", ["0.1.0/piano-roll", "0.1.0/style", "0.2.0/style"])
def test_a_released_result_can_be_updated(tmp_path, name):
    result = Path(shutil.copy(RELEASED / f"release-{name}-complete.h5", tmp_path / "r.h5"))
    shutil.copytree(RELEASED / "music", tmp_path / "music")
    with h5py.File(result) as file:
        (job := tmp_path / "job.yaml").write_text(file.attrs["config"])
    add(job, "first")
    overrides = ("input.manifest=null", f"output={result}", "support.replicates=0", KEEP)
    run_here(job, f"input.paths={tmp_path}/music", *overrides, update=True)
    after = read_record(result)
    assert after.update.changes[:3] == (["first"], [], []) and after.pairs.computed == (
        24 if len(after.views) == 1 else 3_000
    )
    assert ncdtree.similar(result, "first")["queries"][0]["neighbours"][0]["group"] == "leaps"


def test_a_question_that_an_update_overtakes_is_answered_from_the_old_result(job, monkeypatch):
    run_here(job, SPARSE)
    add(job, "a new one")
    ask = lambda: ncdtree.similar(job.parent / "out/result.h5", job.parent / "music/leaps/a new one.mid")  # noqa: E731
    before, read_index = ask(), Lookup.yardsticks
    monkeypatch.setattr(
        Lookup, "yardsticks", lambda source: (run_here(job, SPARSE, update=True), read_index(source))[1]
    )
    assert ask() == before and before["queries"][0]["member"] is None
    assert ask()["queries"][0]["member"] == "a new one"


def test_an_update_saves_where_the_files_have_moved_to(job):
    (job.parent / "music/steps/cut.mid").write_bytes(make.midi(make.tune(7))[:-30])
    before = run_here(job, KEEP)
    moved = f"input.paths={(job.parent / 'music').rename(job.parent / 'moved')}"
    assert run_here(job, moved).files == before.files
    after = run_here(job, moved, update=True)
    assert after.files == fresh(job, moved).files != before.files and after.update is None


def test_an_unfinished_result_says_why_it_cannot_be_updated(job):
    stopped_in("search", job)
    add(job, "first")
    with pytest.raises(InputError, match="not finished, so --update cannot build on it\nChoose another"):
        run_here(job, update=True)


def test_a_dense_search_goes_on_from_the_old_tree(job, monkeypatch):
    before, starts, advance = run_here(job), [], Fast.advance
    add(job, "first")
    monkeypatch.setattr(Fast, "advance", lambda *given: (starts.append(given[2]), advance(*given))[1])
    after = run_here(job, update=True)
    assert np.array_equal(
        starts[0].joins, carried_tree(before.tree.joins, after.update.origin, after.distances.nearest(30))
    )
