import os
import unicodedata

import pytest

from ncdtree.errors import InputError
from ncdtree.formats.table import ANYTHING, MUSIC
from ncdtree.inputs.folders import find_sources
from ncdtree.inputs.kinds import Kinds
from ncdtree.inputs.manifest import read_manifest
from tests import make
from tests.running import RecordedLog, run_here


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(b"x")


def labels(*paths, formats=MUSIC):
    return sorted(source.label for source in find_sources(paths, Kinds(formats)).sources)


def test_a_folder_yields_its_midi_files_and_counts_the_rest(tmp_path):
    touch(
        tmp_path,
        "a.MID",
        "b/c/d.Midi",
        "e.kar",
        "f.RMI",
        "g h.smf",
        "notes.txt",
        "._a.MID",
        ".git/x.mid",
        "__MACOSX/y.mid",
    )
    found = find_sources([tmp_path], Kinds(MUSIC))
    assert labels(tmp_path) == ["a", "d", "e", "f", "g h"]
    assert found.passed_over == {"hidden": 3, "of other kinds": 1}
    assert {source.label: source.group for source in found.sources}["d"] == "c"
    assert labels(tmp_path, formats=ANYTHING) == ["a", "d", "e", "f", "g h", "notes"]
    assert labels(tmp_path / "notes.txt") == ["notes"]


def test_labels_take_as_many_folders_as_make_them_unique(tmp_path):
    touch(tmp_path, "x/a/1.mid", "y/a/1.mid", "y/b/1.mid", "y/b/2.mid", "y/b/3.mid", "y/b/3.kar")
    assert labels(tmp_path) == ["2", "3.kar", "3.mid", "b/1", "x/a/1", "y/a/1"]


def test_links_loops_globs_and_repeats_give_each_file_once(tmp_path):
    touch(tmp_path, "music [live]/real/a.mid", "music [live]/real/b.mid", "elsewhere/c.mid")
    top = tmp_path / "music [live]"
    for name, target in (
        ("loop", top),
        ("alias", top / "real"),
        ("more", tmp_path / "elsewhere"),
        ("A.mid", top / "real/a.mid"),
    ):
        (top / name).symlink_to(target)
    assert labels(top, top / "real/a.mid", top / "**/*.mid") == ["a", "b", "c"]
    assert {source.group for source in find_sources([top], Kinds(MUSIC)).sources} == {"real", "more"}
    assert labels(top / "re*/[b-z].mid") == ["b"]
    with pytest.raises(InputError, match=r"no such file or folder: .*nothing\*, .*gone"):
        labels(top / "nothing*", top, top / "gone")


def test_names_in_any_spelling_become_distinct_text(tmp_path):
    composed, decomposed = (unicodedata.normalize(form, "Dvořák") for form in ("NFC", "NFD"))
    touch(
        tmp_path,
        f"a/{decomposed}.mid",
        f"b/{composed}.mid",
        f"b/{decomposed}.mid",
        os.fsdecode(b"caf\xe9.mid"),
        "two\nlines.mid",
    )
    assert labels(tmp_path) == [composed, f"{composed}.mid", f"{composed}.mid (2)", r"caf\xe9", r"two\x0alines"]


def test_every_unusable_file_is_listed_at_once_or_skipped_and_recorded(music_job):
    folder = music_job.parent / "music/steps"
    bad = {"empty.mid": b"", "silent.mid": make.midi([]), os.fsdecode(b"p\xe9ge.mid"): b"<html>"}
    for name, content in bad.items():
        (folder / name).write_bytes(content)
    (folder / "dangling.mid").symlink_to("gone")
    (folder / "self.mid").symlink_to("self.mid")
    os.mkfifo(folder / "pipe.mid")
    (folder / "cut.mid").write_bytes(make.midi(make.tune(9))[:-300])
    with pytest.raises(InputError, match="6 inputs cannot be used") as error:
        run_here(music_job)
    for cause in (
        "empty.mid: the file is empty",
        "silent.mid: it has no notes",
        r"p\xe9ge.mid: not a MIDI",
        "dangling.mid: cannot be read",
        "pipe.mid: not an ordinary",
    ):
        assert cause in str(error.value)
    assert not list((music_job.parent / "out").iterdir())

    log = RecordedLog()
    record = run_here(music_job, "input.on_error=skip", log=log)
    assert (len(record.labels), len(record.skipped)) == (10, 6)
    assert "cut.mid: track 1 is cut short" in record.files.warnings[record.labels.index("cut")]
    assert "cut.mid: track 1 is cut short" in log
    run_here(music_job, "input.on_error=skip", log=log)
    assert "already complete" in log


@pytest.mark.parametrize(("encoding", "delimiter"), [("utf-8-sig", ","), ("utf-16", "\t"), ("cp1252", ";")])
def test_a_manifest_names_the_items_exactly(tmp_path, encoding, delimiter):
    touch(tmp_path, "in/b.mid", "in/a.mid", unicodedata.normalize("NFD", "in/é.mid"))
    rows = [
        ["My pieces"],
        ["Group", "Path", "Label"],
        ["x", r"in\b.mid", '"Fauré, no; 1"'],
        [],
        ["", "in/a.mid", ""],
        ["y", "in/é.mid", "e"],
    ]
    (tmp_path / "m.csv").write_bytes("\r\n".join(map(delimiter.join, rows)).encode(encoding))
    sources = read_manifest(tmp_path / "m.csv").sources
    assert [(source.label, source.group) for source in sources] == [("Fauré, no; 1", "x"), ("a", ""), ("e", "y")]
    assert all(source.path.exists() for source in sources)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a.mid,a\n", "begins with a header"),
        ("path,label\na.mid,x\nb.mid,x\n", "line 3: the label x is on line 2"),
        ("path,label\na.mid,x\n./a.mid,y\n", "line 3: the file"),
        ('path,label\na.mid,"x\nb.mid,y\n', "line 2: .* not closed"),
        ("path,label,\na.mid,x, y\n", "line 2: more cells"),
        ("path,label\n,x\n", "line 2: no path"),
        ("path,label\na.mid,x, y\n", "line 2: more cells"),
    ],
)
def test_manifest_faults(tmp_path, text, cause):
    (tmp_path / "m.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_manifest(tmp_path / "m.csv")


def test_a_job_takes_a_manifests_order(music_job):
    names = ["steps/steps1", "leaps/leaps0", "chords/chords2", "leaps/leaps1"]
    (music_job.parent / "m.csv").write_text("path\n" + "".join(f"music/{name}.mid\n" for name in names))
    record = run_here(make.job(music_job.parent, {"manifest": "m.csv"}))
    assert [f"{group}/{label}" for group, label in zip(record.groups, record.labels, strict=True)] == names


def test_a_folder_can_be_one_item(tmp_path):
    for number in range(4):
        for name in ("a", "b"):
            touch(tmp_path, f"sets/set.{number}/{name}")
            (tmp_path / f"sets/set.{number}/{name}").write_text(f"{name}{number} " * 40)
    job = make.job(tmp_path, {"paths": "sets", "encoding": "raw", "unit": "folder"})
    record = run_here(job)
    assert (record.labels, set(record.groups)) == ([f"set.{number}" for number in range(4)], {"sets"})
    assert record.views["raw"].encoded_size.tolist() == [240] * 4
    (tmp_path / "sets/set.0/a").rename(tmp_path / "sets/set.0/z")
    assert run_here(job, restart=True).files.encoded_sha256 == record.files.encoded_sha256


def test_a_jobs_own_output_is_never_its_input(tmp_path):
    make.texts(tmp_path, 5, 600)
    job, log = make.job(tmp_path, {"paths": ".", "encoding": "raw"}), RecordedLog()
    run_here(job)
    run_here(job, log=log)
    assert "already complete" in log


def test_a_title_that_begins_with_a_dot_is_not_hidden(tmp_path):
    titles = ["a.mid", "... and more.mid", ".38 Special/b.mid", "...Album/c.mid"]
    touch(tmp_path, *titles, ".draft.mid", "._a.mid", ".git/x.mid", ".cache/y.mid", ".1.mid.0a1b2c3d.partial")
    (warning,) = find_sources([tmp_path], Kinds(MUSIC)).warnings
    assert "with a dot: .draft.mid; input.hidden: true takes them" in warning
    for paths in ([tmp_path], [tmp_path / "**/*.mid"]):
        assert sorted(labels(*paths)) == ["... and more", "a", "b", "c"]
        found = find_sources(paths, Kinds(MUSIC, takes_hidden=True))
        assert sorted(source.label for source in found.sources) == ["... and more", ".draft", "a", "b", "c", "y"]
        assert not found.warnings


def test_a_job_takes_hidden_files_but_never_its_own(tmp_path):
    make.texts(tmp_path / "texts", 5, 300)
    (tmp_path / "texts/.notes").write_text("some words " * 30)
    job = make.job(tmp_path, {"paths": ".", "encoding": "raw", "hidden": True})
    assert sorted(run_here(job).labels) == [".notes", "job", *(f"text000{k}" for k in range(5))]
