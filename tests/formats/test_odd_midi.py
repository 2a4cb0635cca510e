import re
import struct

import numpy as np
import pytest

from ncdtree.encodings.files import encode_files
from ncdtree.encodings.table import ENCODINGS
from ncdtree.errors import InputError
from ncdtree.formats.midi import repair
from ncdtree.formats.midi.read import read_piece
from tests.make import END, chunk, events, header, midi, quantity, tune
from trials.mangling import fuzz

ROLL = ENCODINGS["piano-roll"]
UPPER, LOWER = [(0, 40, 72, 90), (40, 80, 74, 90), (80, 160, 72, 90)], [(0, 80, 48, 50, 1), (80, 160, 55, 50, 1)]
FIRST, SECOND = events(UPPER) + END, events(LOWER) + END
CLEAN = midi(UPPER, LOWER)
TRACK_IN_A_TEXT = b"\xff\x01\x08MTrk\0\0\0\0"


def with_event(event):
    return midi(events(UPPER, [(40, event)]), LOWER)


def with_lengths(first, second):
    return header(2) + chunk(FIRST, length=first) + chunk(SECOND, length=second)


HARMLESS = {
    "RIFF": b"RIFF"
    + struct.pack("<I", len(CLEAN) + 12)
    + b"RMIDdata"
    + struct.pack("<I", len(CLEAN))
    + CLEAN
    + b"\0LIST\4\0\0\0INFO",
    "MacBinary": b"\x00\x08MThd.mid".ljust(128, b"\0") + CLEAN + bytes(90),
    "text before and after": b"Content-Type: audio/midi\r\n\r\n" + CLEAN + b"\x1a\x1a downloaded from a friend",
    "long header": chunk(CLEAN[8:14] + b"\0\0", b"MThd") + CLEAN[14:],
    "header length wrong": chunk(CLEAN[8:14], b"MThd", 0) + CLEAN[14:],
    "too few tracks counted": header(1) + CLEAN[14:],
    "track's name in other case": header(2) + chunk(FIRST) + chunk(SECOND, b"Mtrk"),
    "format 7": midi(UPPER, LOWER, kind=7),
    "format 0": midi(UPPER + LOWER, kind=0),
    "format 0 in two chunks": midi(UPPER, LOWER, kind=0),
    "SMPTE": midi(UPPER, LOWER, division=0xE708),
    "unknown chunks": header(2)
    + chunk(b"MTrk\0\0\0\4\0\x90\x30\x40", b"XFIH")
    + chunk(FIRST)
    + chunk(b"", b"XFKM")
    + chunk(SECOND),
    "padding between chunks": header(2) + chunk(FIRST) + b"\0\0\0" + chunk(SECOND),
    "padding inside a chunk": header(2) + chunk(FIRST + bytes(7)) + chunk(SECOND + b"\xff\xfe"),
    "no end of track": header(2) + chunk(FIRST[:-4]) + chunk(SECOND[:-4]),
    "no end of track, then junk": header(2) + chunk(FIRST) + chunk(SECOND[:-4]) + b"\x1a" * 40,
    "end of track twice": header(2) + chunk(FIRST + END) + chunk(SECOND),
    "end of track with no length": header(2) + chunk(FIRST[:-1]) + chunk(SECOND[:-1]),
    "length zero": with_lengths(0, 0),
    "lengths short": with_lengths(len(FIRST) - 9, len(SECOND) - 4),
    "lengths long": with_lengths(len(FIRST) + 3, len(SECOND) + 100),
    "length swallows the next track": with_lengths(len(FIRST) + 8 + len(SECOND), None),
    "gigabytes of track": with_lengths(0xFFFFFFFF, 0x7FFFFFFF),
    "key signature out of range": with_event(b"\xff\x59\x02\x40\x09"),
    "time signature empty": with_event(b"\xff\x58\x00"),
    "tempo short": with_event(b"\xff\x51\x01\x07"),
    "tempo zero": midi(events(UPPER, [(0, b"\xff\x51\x03\0\0\0")]), LOWER),
    "unknown meta": with_event(b"\xff\xe0\x03abc"),
    "MTrk in a text": with_event(TRACK_IN_A_TEXT),
    "MTrk in a text, and padding": midi(UPPER, events(LOWER, [(1, TRACK_IN_A_TEXT)])) + b"\x1a",
    "MTrk in a text, and padding between chunks": header(2)
    + chunk(events(UPPER, [(1, TRACK_IN_A_TEXT)]) + END)
    + b"\0\0\0"
    + chunk(SECOND),
    "controller 255": with_event(b"\xb0\x07\xff"),
    "program 200": with_event(b"\xc0\xc8"),
    "sysex with high bytes": with_event(b"\xf0\x03\x90\xff\xf7"),
    "escape": with_event(b"\xf7\x02\x90\x3c"),
    "song position": with_event(b"\xf2\x01\x02"),
    "clock": with_event(b"\xf8"),
    "velocity 200": midi([(*note[:3], 200) for note in UPPER], LOWER),
    "running status over meta and sysex": midi(
        b"\0\x90\x48\x5a\x28\xff\x01\x00\0\x48\0\0\xf0\x01\xf7\0\x4a\x5a\x28\x4a\0\0\x48\x5a\x50\x48\0", LOWER
    ),
    "padded delta": midi(b"\x80\x80\x80\x80" + FIRST[:-4], LOWER),
    "years of silence after the last note": midi(FIRST[:-4] + (quantity(0x0FFFFFFF) + b"\xff\x01\x00") * 2_000, LOWER),
}
WARNED = {
    "counts 5 tracks": header(5) + CLEAN[14:],
    "second MIDI file": CLEAN + midi(tune(0)),
    "after its end-of-track": midi(events(UPPER, [(40, END[1:])]), LOWER),
    "no status byte": midi(b"\0\x3c\x40" + FIRST[:-4], LOWER),
    "cut short": header(2) + chunk(FIRST) + chunk(SECOND[:-4] + bytes(30)),
    "runs past its own end": with_event(b"\xf0\x05\x41\xf7\x00\xc0\x01"),
    "above pitch 127": with_event(b"\x90\xc8\x40"),
}


@pytest.mark.parametrize("flaw", HARMLESS)
def test_a_harmless_flaw_changes_nothing(flaw):
    assert ROLL.encode(HARMLESS[flaw]) == ROLL.encode(CLEAN)


@pytest.mark.parametrize("warning", WARNED)
def test_a_flaw_that_may_cost_notes_is_warned_of(warning):
    item = ROLL.encode(WARNED[warning])
    (told,) = item.warnings
    assert item.views == ROLL.encode(CLEAN).views and warning in told


def test_a_file_cut_anywhere_keeps_its_notes_so_far_and_is_never_silently_short():
    def starts(piece):
        return [int(start) for track in piece.tracks for start in track.start]

    whole = read_piece(CLEAN)
    for length in range(26, len(CLEAN)):
        piece = read_piece(CLEAN[:length])
        begun = len(re.findall(rb"[\x90\x91]..", CLEAN[:length], re.DOTALL))
        assert starts(piece) == starts(whole)[:begun], length
        assert piece.warnings or length >= len(CLEAN) - 1, length


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"<html>404</html>", "not a MIDI file"),
        (CLEAN[:11], "inside its header"),
        (midi([]), "no notes"),
        (midi(UPPER, division=0), "time division of 0"),
        (midi([(0x0FFFFFFF, 0x0FFFFFFF, 60)], division=1), "claims to last 37,283 hours"),
        (midi([(0, 8_000_000, pitch) for pitch in range(128)]), "piano roll would take"),
        (midi(*[[]] * 4_097), "more than 4,096 tracks"),
    ],
    ids=range(8),
)
def test_refusals_name_their_cause(data, cause):
    with pytest.raises(InputError, match=cause):
        ROLL.encode(data)


def test_limits_on_events_and_size(tmp_path, monkeypatch):
    with (tmp_path / "huge.mid").open("wb") as file:
        file.truncate(repair.MAX_FILE_BYTES + 1)
    assert "the limit is" in encode_files(ROLL, [tmp_path / "huge.mid"]).faults[0]
    monkeypatch.setattr(repair, "MAX_EVENTS", 9)
    with pytest.raises(InputError, match="more than 9 note"):
        ROLL.encode(CLEAN)


@pytest.mark.slow
def test_mangled_files_give_notes_or_a_reason():
    outcomes = fuzz([CLEAN, midi(tune(1, length=20)), *HARMLESS.values()][:-1], 1_500, np.random.default_rng(0))
    assert outcomes["read"] > 500 and outcomes["refused"] > 10


def test_the_odd_files(data):
    clean = encode_files(ROLL, [data / "odd-midi/clean.mid"]).views
    assert {encode_files(ROLL, [path]).views for path in (data / "odd-midi").iterdir()} == {clean}


def test_the_conformance_files(data):
    scales = 0
    for path in (data / "midi-conformance").iterdir():
        content, encoded = path.read_bytes(), encode_files(ROLL, [path])
        assert not encoded.warnings
        if encoded.faults:
            silent = ("silence", "empty", "not-a-midi", "mode-", "sysex-7e")
            assert any(word in path.name for word in silent), encoded.faults
        elif b"must hear a C-Major scale" in content and not any(word in path.name for word in ("tuning", "velocity")):
            assert read_piece(content).tracks[0].pitch.tolist() == [60, 62, 64, 65, 67, 69, 71, 72], path.name
            scales += 1
    assert scales > 20
    chords = {encode_files(ROLL, [data / f"midi-conformance/test-multichannel-chords-{k}.mid"]).views for k in (0, 1)}
    assert len(chords) == 1
