import gzip
import io
import json

import mido
import numpy as np
import pandas
import pytest
from music21 import stream

import ncdtree
from ncdtree import InputError
from tests import make, sounds
from tests.running import run_here

BOOK = "X:1\nL:1/8\nK:G\n" + "GABc dedB|dedB dedB|c2ec B2dB|" * 4 + "\n\nX:2\nL:1/8\nK:D\n" + "DFAd fdAF|GBdg bgdB|" * 6


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("memory")
    make.collection(folder / "music", each=4)
    (folder / "music/leaps/leaps3.mid").rename(folder / "new.mid")
    run_here(make.job(folder, {"paths": "music", "encoding": "style"}))
    return folder


@pytest.fixture
def result(folder):
    return folder / "out/result.h5"


def without(key, rows):
    return [{name: value for name, value in row.items() if name != key} for row in rows]


@pytest.mark.parametrize(
    "held",
    [bytes, bytearray, memoryview, gzip.compress, lambda data: mido.MidiFile(file=io.BytesIO(data))],
    ids=["bytes", "bytearray", "memoryview", "packed", "mido"],
)
def test_a_piece_in_memory_gets_the_answers_of_its_file(folder, result, held):
    file, other = folder / "new.mid", folder / "music/leaps/leaps0.mid"
    piece = held(file.read_bytes())
    near, placed = ncdtree.similar(result, piece)["queries"], ncdtree.place(result, piece)["placements"]
    assert (near[0]["query"], placed[0]["file"]) == ("1", "1")
    assert without("query", near) == without("query", ncdtree.similar(result, file)["queries"])
    assert without("file", placed) == without("file", ncdtree.place(result, file)["placements"])
    assert ncdtree.compare(piece, other) == ncdtree.compare(file, other) | {"files": ["A", str(other)]}
    assert ncdtree.encode(piece) == ncdtree.encode(file)


@pytest.mark.parametrize("labelled", [dict, pandas.Series])
def test_labels_are_kept_and_members_are_known(folder, result, labelled):
    member = folder / "music/steps/steps1.mid"
    pieces = labelled({"AC/DC": (folder / "new.mid").read_bytes(), 7: member.read_bytes()})
    near, placed = ncdtree.similar(result, pieces)["queries"], ncdtree.place(result, pieces)["placements"]
    expected = [("AC/DC", None), ("7", "steps1")]
    assert [(each["query"], each["member"]) for each in near] == expected
    assert [(each["file"], each["member"]) for each in placed] == expected


@pytest.mark.parametrize("function", [ncdtree.distance_matrix, ncdtree.nearest_neighbours])
def test_a_series_labels_a_collection(folder, function):
    files = sorted(folder.glob("music/*/*"), reverse=True)
    pieces = pandas.Series({f"op. {file.stem}": mido.MidiFile(file) for file in files})
    assert function(pieces).labels == list(pieces.index)
    assert function(pandas.Series(files)).groups == function(files).groups
    with pytest.raises(InputError, match=r"stand twice or more: op\. steps3"):
        function(pandas.concat([pieces, pieces[:1]]))


def test_each_tune_of_a_book_in_memory_is_asked_about(result, tmp_path):
    (tmp_path / "book.abc").write_text(BOOK)
    near = ncdtree.similar(result, {"book": BOOK.encode()})["queries"]
    assert [each["query"] for each in near] == ["book/#1", "book/#2"]
    assert without("query", near) == without("query", ncdtree.similar(result, tmp_path / "book.abc")["queries"])


def test_a_recording_in_memory_is_compared_with_its_score(tmp_path):
    sounds.write(tmp_path / "a.flac", sounds.sound(0))
    make.write_pieces(tmp_path, {"b": sounds.piece(0)})
    files = tmp_path / "a.flac", tmp_path / "b.mid"
    found = ncdtree.compare({"live": files[0].read_bytes()}, files[1].read_bytes(), tmp_path / "page.html")
    assert found["passages"] and found == ncdtree.compare(*files) | {"files": ["live", "B"]}
    assert "live and B" in (tmp_path / "page.html").read_text()


def test_on_error_leaves_out_what_cannot_be_used(cli, folder, result, tmp_path):
    pieces = {"broken": b"no music"} | {file.stem: file.read_bytes() for file in folder.glob("music/*/*")}
    for ask, key in ((ncdtree.similar, "queries"), (ncdtree.place, "placements")):
        with pytest.raises(InputError, match=r"^broken: not a MIDI file"):
            ask(result, pieces)
        found = ask(result, pieces, on_error="skip")
        assert len(found[key]) == 11 and found["warnings"][0].startswith("skipped broken: not a MIDI file")
        with pytest.raises(InputError, match=r"^1: not a MIDI file"):
            ask(result, b"no music", on_error="skip")
        with pytest.raises(InputError, match="on_error is stop or skip"):
            ask(result, pieces, on_error="ignore")
    with pytest.raises(InputError, match="broken: not a MIDI file"):
        ncdtree.distance_matrix(pieces)
    with pytest.warns(UserWarning, match="skipped broken"):
        assert ncdtree.distance_matrix(pieces, on_error="skip").labels == list(pieces)[1:]
    (tmp_path / "bad.mid").write_bytes(b"no music")
    for name, key in (("similar", "queries"), ("place", "placements")):
        told = cli(name, result, tmp_path / "bad.mid", folder / "new.mid", "--on-error", "skip", "--json")
        assert len(json.loads(told.out)[key]) == 1 and "skipped" in told.err


def unsavable():
    return mido.MidiFile(tracks=[mido.MidiTrack([mido.Message("note_on", time=0.5)])])


@pytest.mark.parametrize(
    ("thing", "cure"),
    [
        (stream.Score(), r"not Score; give music21\..*parse\(\)"),
        (io.BytesIO(b"MThd"), r"not BytesIO; give file\.read\(\)"),
        (pandas.DataFrame({"midi": [b""]}), "not DataFrame; give one column"),
        (np.zeros(8), "not float64; save it as MIDI"),
        (pandas.Series({"lost": None}), "^lost: .* not NoneType"),
        (7, "not int; save it as MIDI"),
        ({"label": "a.mid"}, "a mapping gives labels to files' bytes"),
        (unsavable(), "mido cannot save it"),
    ],
)
def test_anything_else_is_told_how_to_become_a_piece(result, thing, cure):
    for ask in (ncdtree.similar, ncdtree.place, lambda _, a: ncdtree.compare(a, b"")):
        with pytest.raises(InputError, match=cure):
            ask(result, thing)
    for ask in (ncdtree.distance_matrix, ncdtree.encode):
        with pytest.raises(InputError, match=cure):
            ask(thing)
