"""The notes that a result keeps."""

from dataclasses import replace

import numpy as np
import pytest

from ncdtree.formats.packed_notes import named, pack, pieces_in
from ncdtree.planes import from_planes, to_planes
from tests import make, scores


def assert_comes_back(piece):
    (packed,) = pieces_in(pack(piece))
    back = packed.whole()
    np.testing.assert_equal(back.tracks, piece.tracks)
    assert (back.ticks_per_beat, back.ticks_per_second) == (piece.ticks_per_beat, piece.ticks_per_second)
    assert list(back.tempos.items()) == list(piece.tempos.items())
    np.testing.assert_equal(list(back.notation.spellings), list(piece.notation.spellings))
    for name in ("header", "track_names", "metres", "bars"):
        assert list(getattr(back.notation, name)) == list(getattr(piece.notation, name))
    assert list(map(list, back.notation.keys)) == list(map(list, piece.notation.keys))
    assert back.notation.prints_numbers == piece.notation.prints_numbers


@pytest.mark.parametrize("division", [96, 0xE728, 0xE328], ids=["beats", "frames", "dropped frames"])
def test_midi_with_drums_tempos_and_long_waits(division):
    notes = [*make.tune(0), (200_000_000, 200_000_001, 127, 127), (5, 5, 0, 1)]
    tune = make.events(notes, [(0, b"\xff\x03\x04Fl\xf6t"), (500, make.tempo(123_456)), (0, b"\xff\x58\x04\6\3\0\0")])
    assert_comes_back(scores.read(make.midi(tune, [(0, 9, 36, 100, 9)], make.tune(1), division=division)))


def test_real_scores_keep_their_bars_parts_and_spellings(data):
    for path in sorted((data / "scores").glob("*/*/*"))[::12]:
        piece = scores.read(path.read_bytes(), path.name)
        assert piece.notation.bars and piece.notation.spellings
        assert_comes_back(piece)


def test_the_pieces_of_an_item_follow_one_another():
    first, second = make.song(0), replace(make.song(1), ticks_per_beat=7)
    pieces = list(pieces_in(named(pack(first), "Dvořák.mid") + pack(second)))
    assert [(piece.name, piece.bare().ticks_per_beat) for piece in pieces] == [("Dvořák.mid", 100), ("", 7)]


def test_planes_hold_any_columns():
    columns = [np.array(each, np.int64) for each in ([], [5, 5], [-3, 1 << 61], range(1_000))]
    np.testing.assert_equal(from_planes(to_planes(columns)), columns)
