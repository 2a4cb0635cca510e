"""The compiled reader, held to mido."""

import numpy as np
import pytest

from ncdtree.formats.midi import repair
from ncdtree.formats.midi.quick import read_well_formed
from tests.formats.test_odd_midi import CLEAN, HARMLESS, WARNED
from tests.make import events, midi, tempo, tune
from trials.mangling import mangled, read_both_ways

OVERLAPPING = [(0, 50, 60, 10), (10, 20, 60, 20), (15, None, 60, 30), (15, None, 61, 30, 3), (70, 70, 60)]
WELL_FORMED = [
    CLEAN,
    midi(OVERLAPPING, OVERLAPPING),
    midi(OVERLAPPING, kind=0),
    midi(events(tune(1, length=20), [(0, tempo(9)), (0, tempo(7)), (90, b"\xc3\x05"), (99, b"\xf0\x02\x7e\xf7")])),
    midi(events([], [(50, tempo(300_000)), (60, b"\x80\x3c\x00")]), events(OVERLAPPING, [(20, tempo(400_000))])),
    midi(b"\0\x90\x48\x5a\x28\x48\0\0\xd0\x01\x05\x02\0\xe0\x01\x02", division=0xE328),
    midi(b"\0\xc0\xff\0\xb0\x00\x80\0\x90\x48\xff\x10\xb0\xfb\0\0\xe0\x80\x80\x28\x80\x48\x90"),  # numbers above 127
    CLEAN + b"\x3c\x40\0\xff\x2f\0",  # what is left of a longer file that it was saved over
]


@pytest.mark.parametrize("number", range(len(WELL_FORMED)))
def test_well_formed_files_are_read_quickly_and_alike(number):
    assert read_both_ways(WELL_FORMED[number]) == "quick"


def test_odd_files_are_repaired_and_then_read_alike():
    assert {read_both_ways(data) for data in HARMLESS.values()} >= {"quick", "repaired"}
    assert {read_both_ways(data) for data in WARNED.values()} - {"mido"} == {"repaired"}


def test_a_text_that_looks_like_a_track_is_left_to_mido():
    data = midi(events(tune(1, length=20), [(500, b"\xff\x03\x0cMTrk in text")]))
    assert read_both_ways(data) == read_both_ways(data + b"*") == "mido"


def test_a_file_over_the_limit_is_left_to_mido(monkeypatch):
    monkeypatch.setattr(repair, "MAX_EVENTS", 9)
    assert read_well_formed(CLEAN) is None


@pytest.mark.slow
def test_mangled_files_are_read_alike():
    rng = np.random.default_rng(0)
    ways = [read_both_ways(mangled(WELL_FORMED[case % len(WELL_FORMED)], rng)) for case in range(12_000)]
    assert min(ways.count(way) for way in ("quick", "repaired", "refused")) > 500


@pytest.mark.parametrize("name", ["odd-midi", "midi-conformance", "piano", "genres", "tunes"])
def test_real_files_are_read_alike(data, name):
    assert "quick" in {read_both_ways(path.read_bytes()) for path in (data / name).rglob("*.mid")}
