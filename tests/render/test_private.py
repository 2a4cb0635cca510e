"""Nothing that is passed on names a place on the machine."""

import json
import re
import shutil

import h5py
import numpy as np
import pytest
import yaml

import ncdtree
from ncdtree.errors import InputError
from ncdtree.render.addresses import addresses
from ncdtree.store.read import read_record
from tests import make, sounds
from tests.running import data_of, run_here

USER = "ann o'secret"


@pytest.fixture(scope="module", params=["folder", "sparse", "manifest", "versions", "matrix"])
def result(request, tmp_path_factory):
    """A result whose job, warnings and metadata all name files in a user's folder."""
    home = tmp_path_factory.mktemp("private") / "disk: old" / USER
    music = make.collection(home / "my music", each=4, length=60)
    (music / "steps/cut: short.mid").write_bytes(make.midi(make.tune(7))[:-30])
    (music / "leaps/broken.zip").write_bytes(b"junk")
    (music / "leaps/broken.mid").write_bytes(b"junk")
    rows = "".join(
        f"{file},{home}/scans/{file.stem}.pdf,see {home}/a b.pdf,{home}/w/{file.stem[-1]}\n"
        for file in sorted(music.glob("*/*"))
    )
    (home / "list.csv").write_bytes(f"path,scan,note,work\n{rows}".encode() + b"gone \xe9.mid,,,\n")
    np.save(home / "m.npy", make.point_matrix(12, 0) + np.tri(12, k=-1))
    source = {
        "manifest": {"manifest": "list.csv"},
        "matrix": {"matrix": "m.npy"},
        "versions": {"paths": ["my music/steps", "my music/leaps", "my music/chords/*"], "encoding": "versions"},
    }.get(request.param, {"paths": "my music"})
    distance = {"sparse": {"neighbours": 5}}.get(request.param, {})
    job = {"input": source | {"on_error": "skip"}, "distance": distance, "output": "out/result.h5"}
    (home / "job.yaml").write_text(yaml.safe_dump(job) + "walltime:\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SLURM_JOB_ID", "7654321")
        record = run_here(home / "job.yaml")
    assert sum(USER in warning for warning in record.warnings) >= 2
    return home / "out/result.h5"


def assert_private(data, result):
    for secret in ("secret", *(folder.name for folder in result.parents[2:5]), "7654321"):
        assert secret.encode() not in data


def test_pages_figures_trees_and_the_methods_name_no_folder(cli, result, tmp_path):
    for name in ("r.html", "r.svg", "r.pdf"):
        cli("report", result, "-o", tmp_path / name)
    for file in (*tmp_path.iterdir(), result.with_suffix(".html"), result.with_suffix(".nwk")):
        assert_private(file.read_bytes(), result)
    for text in (ncdtree.methods(result), *(ncdtree.export(result, name) for name in ("nexus", "dot"))):
        assert_private(text.encode(), result)
    page = data_of((tmp_path / "r.html").read_text())
    if page["paths"]:
        assert any(re.fullmatch(r"(my music/)?steps/steps0\.mid", path) for path in page["paths"])
        assert any("broken.mid: " in text for text in page["warnings"])


def test_a_shareable_result_has_no_paths_no_music_and_nothing_of_the_machine(cli, result, tmp_path):
    cli("export", result, "--format", "shareable", "-o", shared := tmp_path / "shared.h5")
    assert_private(shared.read_bytes(), result)
    with h5py.File(shared) as file:
        assert not {"items/path", "items/encoded", "items/lines", "items/code", "work"} & set(_names(file))
        assert not {"mpi_version", "slurm_job"} & set(file.attrs)
    ours, theirs = (json.loads(cli("show", each, "--json").out) for each in (result, shared))
    differing = {key for key in ours if ours[key] != theirs[key]}
    assert differing <= {"warnings", "skipped", "versions", "ranks"} and len(ours["warnings"]) == len(
        theirs["warnings"]
    )
    assert ncdtree.methods(shared) == ncdtree.methods(result)
    for name in (
        "newick",
        "nexus",
        "dot",
        "neighbours",
        "clusters",
        *([] if ours["neighbours"] else ["phylip", "csv"]),
    ):
        ours_text, theirs_text = (cli("export", each, "--format", name).out for each in (result, shared))
        assert theirs_text == ours_text or "scan" in theirs_text
    tree = result.with_suffix(".nwk")
    assert cli("score", shared, tree).out == cli("score", result, tree).out
    for name in ("r.html", "r.svg"):
        cli("report", shared, "-o", tmp_path / name)
    assert cli("similar", shared, ours["labels"][0]).out


def _names(file):
    file.visit((names := []).append)
    return names


@pytest.mark.parametrize("distance", [{}, {"neighbours": 8}], ids=["dense", "sparse"])
def test_it_answers_what_needs_no_music_and_says_so_of_the_rest(cli, tmp_path, distance):
    piece = make.collection(tmp_path / "music", each=5) / "steps/steps0.mid"
    run_here(job := make.job(tmp_path, {"paths": "music", "encoding": "style"}, distance=distance))
    result, shared = tmp_path / "out/result.h5", tmp_path / "shared.h5"
    assert ncdtree.export(result, "shareable", shared) == ""
    assert ncdtree.describe(shared) == ncdtree.describe(result) and ncdtree.evaluate(shared)["accuracy"] == 1
    for question in (
        ("place", piece),
        ("similar", piece),
        ("similar", "--notes", "CDEFGA"),
        ("export", "--format", "m3u8"),
    ):
        assert "a copy to publish" in cli(question[0], shared, *question[1:], status=2).err
    with pytest.raises(InputError, match="a copy to publish"):
        run_here(job, f"output={shared}", update=True)
    assert "would be overwritten" in cli("export", shared, "--format", "shareable", "-o", result, status=2).err
    assert "name it" in cli("export", result, "--format", "shareable", status=2).err
    assert read_record(result).items and shared.stat().st_size < result.stat().st_size


def test_a_comparison_names_its_files_alone(cli, tmp_path):
    (home := tmp_path / USER).mkdir()
    (home / "a.mid").write_bytes(make.midi(make.tune(7))[:-30])
    (home / "b.mid").write_bytes(make.midi(make.tune(7)))
    sounds.write(home / "c.flac", sounds.sound(0, bars=4))
    for other, name in (("b.mid", "r.html"), ("b.mid", "r.svg"), ("c.flac", "sound.html")):
        cli("compare", home / "a.mid", home / other, "-o", home / name)
        assert "secret" not in (home / name).read_text() and "a.mid" in (home / name).read_text()
    assert data_of((home / "r.html").read_text())["warnings"][0].startswith("a.mid: ")


def test_files_in_the_home_folder_are_not_grouped_under_its_name(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(home := tmp_path / "annsecret"))
    make.tunes(home, 5, 40)
    (home / "more").mkdir()
    (home / "more/0.mid").write_bytes(make.midi(make.tune(99)))
    ncdtree.draw(distances := ncdtree.distance_matrix(home), tmp_path / "r.svg")
    for text in (ncdtree.page(distances), ncdtree.export(distances, "newick"), (tmp_path / "r.svg").read_text()):
        assert "annsecret" not in text and "home" in text
    ncdtree.draw(ncdtree.build_tree(distances), tmp_path / "tree.svg")
    figure = (tmp_path / "tree.svg").read_text()
    assert "annsecret" not in figure and "home" in figure


@pytest.mark.parametrize(
    ("entry", "shown"),
    [
        ("/Users/Ann Smith", "home"),
        ("scan in /home/ann/my scans/s.pdf, page 3", "scan in s.pdf, page 3"),
        (r"(C:\Users\ann\s.pdf)", "(s.pdf)"),
        *((text, text) for text in ("AC/DC", "Kyrie / Gloria / Credo", "https://example.org/a/b", "1/2/1750")),
    ],
)
def test_a_path_in_an_entry_is_cut_and_other_text_stays(entry, shown):
    distances = ncdtree.Distances(labels=list("abcd"), groups=[""] * 4, matrix=make.point_matrix(4, 0))
    distances.metadata["note"] = [entry] * 4
    assert data_of(ncdtree.page(distances))["metadata"] == [["note", [shown] * 4]]


def test_the_way_to_a_recording_passes_through_no_other_users_home(tmp_path):
    (tmp_path / "out").mkdir()
    assert "Ann" not in addresses([tmp_path / "Users/Ann Smith/rec/a.flac"], tmp_path / "out/r.html")[0]


def test_the_way_to_a_recording_is_relative_and_passes_through_no_users_name(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(home := tmp_path / "home/ann"))
    file = sounds.write(home / "music/a b.flac", sounds.sound(0, bars=4))
    assert addresses([file, None], home / "results/r.html") == ["./../music/a%20b.flac", None]
    (elsewhere := tmp_path / "scratch").mkdir()
    assert addresses([file], elsewhere / "r.html") == ["./.r.html.recordings/1/a%20b.flac"]
    moved = shutil.move(tmp_path, tmp_path.with_name(f"{tmp_path.name} moved"))
    assert (moved / "scratch/.r.html.recordings/1/a b.flac").is_file()
