"""Bytes to text, in every encoding that the manual names."""

import itertools

import numpy as np
import pytest

from ncdtree.errors import InputError
from ncdtree.formats import text
from ncdtree.formats.text import decoded, read_lines, read_text

WORDS = [
    "Café",
    "Händel",
    "Élégie",
    "5€",
    "°C",
    "©1994",
    "ü ü",
    "Šárka",
    "Dvořák",
    "♯",
    "東京",
    "Чайковский",
    "🎵",
    "plain",
]
FRAMES = ["path,group\n{}.mid,a\n", "{}\t0\t0.5\nb\t0.5\t0\n", "!!!OTL: {}\n**kern\n4c\n*-\n", "input: {{paths: {}}}"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_a_text_comes_back_as_it_was_saved(tmp_path, encoding):
    for frame, word, times in itertools.product(FRAMES, WORDS, (1, 50)):
        written = frame.format(word) * times
        if written.encode(encoding, "ignore").decode(encoding) == written:
            (tmp_path / "a").write_bytes(data := written.encode(encoding))
            assert decoded(data) == written and read_text(tmp_path / "a", told := []).rstrip() == written.rstrip()
            assert len(told) == (encoding == "cp1252" and word != "plain")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_single_word_comes_back_too(encoding):
    assert [decoded(word.encode(encoding)) for word in ["", *WORDS[:8]]] == ["", *WORDS[:8]]


@pytest.mark.parametrize(
    ("declared", "name"), [("windows-1250", "Dvořák"), ("ISO-8859-2", "Dvořák"), ("Shift_JIS", "さくら")]
)
@pytest.mark.parametrize("frame", ['<?xml version="1.0" encoding="{}"?>\n<a>{}</a>', "%%abc-charset {}\nX:1\nT:{}\n"])
def test_a_score_is_in_the_code_page_that_it_declares_unless_it_was_saved_again(frame, declared, name):
    written = frame.format(declared, name)
    assert [decoded(written.encode(encoding)) for encoding in (declared, "utf-8", "utf-16")] == [written] * 3
    assert decoded(frame.format("UTF-8", "Fauré").encode("cp1252")) == frame.format("UTF-8", "Fauré")


def test_any_bytes_are_some_text():
    rng = np.random.default_rng(0)
    assert all(
        decoded(start + rng.bytes(size)) for size in range(4, 200) for start in (b"", b"\xff\xfe", b"\xef\xbb\xbf")
    )


def test_a_long_file_is_told_by_its_start_and_never_misread(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "_SAMPLE", 64)
    for shift, encoding in itertools.product(range(4), ("utf-8", "utf-16", "utf-16-be")):
        (tmp_path / "a").write_bytes((written := "x" * shift + "Dvořák ěščřžýáíé\n" * 9).encode(encoding))
        assert read_text(tmp_path / "a") == written
    (tmp_path / "a").write_bytes(b"plain\n" * 20 + b"Caf\xe9\n")
    with pytest.raises(InputError, match=r"a: line 21 is not in utf-8; .* input\.code_page"):
        list(read_lines(tmp_path / "a", []))
    assert list(read_lines(tmp_path / "a", [], "cp1252"))[-1] == (21, "Café")
