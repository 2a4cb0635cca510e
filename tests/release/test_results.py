"""Results that the releases wrote. They are never made again, and the paths in them start at their job's folder."""

import csv
import json
import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import yaml

import ncdtree
from ncdtree.formats.matrices.read import read_matrix
from ncdtree.formats.midi import MIDI
from ncdtree.store.read import read_record
from tests.release.answers import FIXTURES, NEW_PIECE, answers, write_inputs
from tests.running import RecordedLog, run_here
from tests.sounds import by_ffmpeg, sound
from tests.store.test_format import assert_written_again_whole

RESULTS = sorted(FIXTURES.glob("release-*/*.h5"))
MATRICES = ("phylip", "csv", "complearn")


def each(pattern):
    """Run a test on each stored result whose path ends so."""
    paths = [path for path in RESULTS if path.match(pattern)]
    assert paths, pattern
    return pytest.mark.parametrize("stored", paths, ids=[f"{path.parent.name[8:]}-{path.stem}" for path in paths])


def job_and_status(stored):
    return stored.stem.rsplit("-", 1)


def finished(stored):
    return stored.with_stem(f"{job_and_status(stored)[0]}-complete")


def answers_to(stored):
    return json.loads(stored.with_name("answers.json").read_text())[job_and_status(stored)[0]]


@pytest.fixture
def job(stored, tmp_path, monkeypatch):
    """The job that the result records, in a folder with its music."""
    monkeypatch.chdir(tmp_path)
    write_inputs()
    Path("out").mkdir()
    recorded = yaml.safe_load(ncdtree.open_result(stored).config)
    Path("job.yaml").write_text(yaml.safe_dump(recorded | {"output": "out/result.h5", "checkpoint_every": "60s"}))
    return tmp_path / "job.yaml"


@pytest.fixture
def copy(stored, job):
    """The result, at its job's output."""
    if (views := Path(f"{stored}.views")).exists():
        shutil.copytree(views, Path("out", views.name))
    return shutil.copy(stored, Path("out/result.h5"))


def assert_holds(found, released, tolerance=1e-9):
    """All that the release said is said again; more may be."""
    if isinstance(released, dict):
        for key, value in released.items():
            # Attribution multiplies matrices in single precision, which each processor rounds in its own way.
            assert_holds(found[key], value, max(tolerance, 1e-5) if key.endswith("probability") else tolerance)
    elif isinstance(released, list):
        for pair in zip(found, released, strict=True):
            assert_holds(*pair, tolerance)
    else:
        assert found == (pytest.approx(released, rel=tolerance) if isinstance(released, float) else released)


def tolerance_of(stored):
    """A sparse job blends its views in single precision, and so are recordings measured."""
    return 1e-4 if stored.match("sparse-*") or stored.match("chroma-*") else 1e-9


def is_dense_blend(stored):
    return stored.stem.startswith(("style", "dropped-views", "linked-views"))


def assert_nearly_the_same(found, released):
    """The new piece is a copy of the nearest, which by landmarks is at no distance."""
    assert found[0]["label"] == released[0]["label"] and found[0]["distance"] < 0.001
    assert {each["group"] for each in found} == {each["group"] for each in released}


def assert_same_nearest(found, released, tolerance):
    """The correction for length has moved a little, which may change the order of the farther ones."""
    now, then = ({each["label"]: each["distance"] for each in own} for own in (found, released))
    both = now.keys() & then.keys()
    assert found[0]["label"] == released[0]["label"] and len(both) >= 4
    assert_holds(now, {label: then[label] for label in both}, tolerance)


def assert_same_works(found, released, record):
    """Only a manifest's works are new. A file now goes only if one that stays is identical."""
    now, then = ({row["path"]: row for row in csv.DictReader(text.splitlines())} for text in (found, released))
    assert now.keys() == then.keys()
    assert record.works or all(now[path]["work"] == row["work"] for path, row in then.items())
    kept = {Path(path).read_bytes() for path, row in now.items() if row["keep"] == "1"}
    assert kept == {Path(path).read_bytes() for path in now}


def assert_released_distances(path, stored):
    with h5py.File(path) as found, h5py.File(finished(stored)) as released:
        for name in ("items/label", "items/group", "items/sha256"):
            assert np.array_equal(found[name], released[name]), name
        if "chroma" in stored.name:  # whose frames may round otherwise on another processor
            assert np.array_equal(found["works/work"], released["works/work"])
            return
        views = released.get("distance/views", {})
        kept = [f"{view.name}/matrix" for view in views.values() if "matrix" in view]
        distances = "distance/matrix" if "distance/matrix" in released else "distance/neighbours/distance"
        for name in ("items/encoded_sha256", *(kept if views else [distances])):
            assert np.array_equal(found[name], released[name]), name
        # A dense blend that is measured anew goes by landmarks, and no longer by all pairs.
        has_moved = distances.endswith("matrix") and "distance/landmarks" in found
        moved = np.abs(found[distances][...] - released[distances][...]).max()
        assert moved <= (0.02 if has_moved else 0 if distances.endswith("matrix") else 1e-5)
        if distances.endswith("matrix"):
            score = released["tree"].attrs["score"]
            assert found["tree"].attrs["score"] == pytest.approx(score, abs=0.005 if has_moved else 1e-6)
        assert found["tree"].attrs.get("replicates") == released["tree"].attrs.get("replicates")


@each("*")
def test_each_opens_shows_and_exports(cli, stored, job):
    result, status = ncdtree.open_result(stored), job_and_status(stored)[1]
    is_dense = isinstance(result.distances, ncdtree.Distances)
    assert (result.status, result.distances.labels) == (status, answers_to(stored)["show"]["labels"])
    distances = result.distances.matrix if is_dense else result.distances.distance
    assert np.isnan(distances).any() == (result.tree is None) == (status == "distances")
    assert status in cli("show", stored).out and "wrote" in cli("report", stored, "-o", "page.html").out
    for name in ("newick", "nexus", "dot", *(MATRICES if is_dense else ["neighbours"])):
        printed = cli("export", stored, "--format", name, "-o", name, status=2 if status == "distances" else 0)
        if status == "distances":
            assert "run its job further" in printed.err
        elif name in MATRICES:
            assert np.array_equal(read_matrix(Path(name)).matrix, result.distances.matrix)
        else:
            assert all(label in Path(name).read_text() for label in result.distances.labels)


@each("*")
def test_all_that_each_holds_is_read(stored, tmp_path, monkeypatch):
    if stored.match("linked-views-*"):
        monkeypatch.setattr("ncdtree.result.record._SMALL_VIEWS", 0)  # as it was when they were written
    assert_written_again_whole(stored, tmp_path / "again.h5")


@each("*")
def test_each_is_placed_into_and_finished(cli, stored, job, copy):
    nearest, status = answers_to(stored)["place"]["placements"][0]["nearest"], job_and_status(stored)[1]

    def assert_placed():
        found = json.loads(cli("place", copy, NEW_PIECE, "--json").out)
        if is_dense_blend(stored):
            assert_nearly_the_same(found["placements"][0]["nearest"], nearest)
        else:
            assert_same_nearest(found["placements"][0]["nearest"], nearest, tolerance_of(stored))

    if status == "distances":
        assert "no tree yet" in cli("place", copy, NEW_PIECE, status=2).err
    else:
        assert_placed()
    record = run_here(job, log=(log := RecordedLog()))
    assert ("already complete" if stored == finished(stored) else "going on from") in log
    assert record.status == "complete" and record.pairs.computed == read_record(finished(stored)).pairs.computed
    assert_released_distances(copy, stored)
    assert_placed()


@each("*-complete.h5")
def test_the_commands_answer_as_they_did(stored, job):
    found, released = answers(stored), answers_to(stored)
    now, then = (each.pop("place")["placements"][0] for each in (found, released))
    assert (now["beside"], now["attribution"][0]["group"]) == (then["beside"], then["groups"][0]["group"])
    if "evaluate" in released:  # whose details have moved with its works and its traits
        now, then = found.pop("evaluate"), released.pop("evaluate")
        assert (now["items"], now["groups"]) == (then["items"], then["groups"])
        assert now["accuracy"] == pytest.approx(then["accuracy"], abs=0.05)
    if stored.match("release-0.1.0/*"):
        # Its keys in NEXUS were t1, t2 and so on, which ape and Biopython misread; ape also kept needless quotes.
        released["export"]["nexus"] = re.sub(r"\bt(\d+)|'(\w+)'", r"\1\2", released["export"]["nexus"])
    if "similar" in released:
        del released["similar"]["warnings"]  # which name the result by its path
    if "works" in released["export"]:
        assert_same_works(found["export"].pop("works"), released["export"].pop("works"), read_record(stored))
    if is_dense_blend(stored) and "similar" in released:  # the new piece's distances have moved, but no stored number
        assert_nearly_the_same(*(each.pop("similar")["queries"][0]["neighbours"] for each in (found, released)))
    assert_holds(found, released, tolerance_of(stored))


@each("release-0.3.0/*style-complete.h5")
def test_a_result_with_its_items_answers_with_its_files_gone(stored, job, copy):
    before = ncdtree.similar(copy, NEW_PIECE), ncdtree.place(copy, NEW_PIECE)
    shutil.rmtree("music")
    assert (ncdtree.similar(copy, NEW_PIECE), ncdtree.place(copy, NEW_PIECE)) == before
    assert before[0]["queries"][0]["neighbours"][0]["label"] == before[1]["placements"][0]["same_as"][0] == "leaps3"


@each("*-complete.h5")
def test_the_same_job_gives_the_same_distances(stored, job):
    for name in ("... and one more.mid", "packed.mid.gz"):  # which only a new job takes in
        Path("songs/train", name).unlink()
    run_here(job)
    assert_released_distances("out/result.h5", stored)


@pytest.mark.parametrize("stored", [FIXTURES / "release-0.3.0/updates/sparse-style.h5"])
def test_a_stopped_update_finishes(stored, job, copy):
    shutil.copy(f"{stored}.update", f"{copy}.update")
    record = run_here(job, update=True, log=(log := RecordedLog()))
    assert "the update begins again" in log  # since that release read scores otherwise
    assert (record.status, record.update.changes.added) == ("complete", ["leaps7", "steps7"])
    assert Path(f"{copy}.previous").read_bytes() == stored.read_bytes() and not Path(f"{copy}.update").exists()


@each("release-0.3.0/default-*.h5")
def test_a_job_of_two_keys_goes_on_and_is_updated_as_it_was_made(stored, job, copy):
    job.write_text("input: {paths: songs}\noutput: out/result.h5")
    for _ in range(2):
        assert run_here(job).labels == answers_to(stored)["show"]["labels"]
    updated = run_here(job, update=True)
    assert list(updated.views) == ["piano-roll"] and updated.items is None
    assert updated.update.changes[:3] == (["... and one more", "packed"], [], [])  # and no score


@each("release-0.3.0/*chroma-complete.h5")
def test_a_result_of_recordings_is_updated(stored, job, copy):
    Path("recordings/harp/new.m4a").write_bytes(by_ffmpeg(sound(0), "ipod", "aac"))  # which that release passed over
    assert "new" not in run_here(job).labels
    assert len(ncdtree.similar(copy, "recordings/harp/new.m4a", k=3)["queries"][0]["neighbours"]) == 3
    Path("recordings/harp/4.ogg").unlink()
    updated = run_here(job, update=True)
    assert (updated.update.changes.removed, updated.update.changes.added) == (["4"], ["new"])
    assert all(updated.metadata.columns["codec"])


@each("release-0.1.0/*-complete.h5")
def test_a_result_without_clusters_gets_them_and_its_job_stores_them(cli, job, copy):
    before = cli("export", copy, "--format", "clusters").out
    assert len(before.splitlines()) == 25 and run_here(job).findings is not None
    assert cli("export", copy, "--format", "clusters").out == before


@each("release-0.2.0/style-complete.h5")
def test_stored_support_reaches_the_api_and_is_raised(stored, job, copy):
    tree = ncdtree.open_result(copy).tree
    with h5py.File(stored) as file:
        assert np.array_equal(tree.support, file["tree/support"])
        assert np.array_equal(tree.clusters, file["items/cluster"])
        raised = run_here(job, "support.replicates=6")
        assert raised.tree.support.replicates == 6
        assert np.array_equal([raised.replicates[number] for number in range(4)], file["resume/replicates"])


@each("release-0.3.0/*style-complete.h5")
def test_a_result_without_notes_finds_fragments_and_gets_its_notes_by_one_command(cli, stored, job, copy):
    pitches = MIDI.read(Path(NEW_PIECE).read_bytes()).tracks[0].pitch[20:32]
    typed = " ".join(
        f"{['C', 'C#', 'D', 'Eb', 'E', 'F', 'F#', 'G', 'G#', 'A', 'Bb', 'B'][pitch % 12]}" for pitch in pitches
    )
    before = ncdtree.similar(copy, notes=typed)["queries"][0]["neighbours"][0]
    assert (
        "ncdtree run JOB.yaml --update --set distance.keep_items=true" in cli("sources", copy, NEW_PIECE, status=2).err
    )
    run_here(job, "distance.keep_items=true", update=True)
    assert ncdtree.sources(copy, NEW_PIECE)["queries"][0]["verdict"] == "copy"
    after = ncdtree.similar(copy, notes=typed)["queries"][0]["neighbours"][0]
    then, now = before["places"][0], after["places"][0]
    assert (before["label"], then["note"], then["bar"]) == (after["label"], now["note"], None)
    assert then["seconds"] == pytest.approx(now["seconds"], abs=0.11)
