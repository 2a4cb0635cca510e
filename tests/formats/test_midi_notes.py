"""Notes that never end, drums on other channels, and odd time. Both readers are held to the right notes."""

from collections import defaultdict, deque

import numpy as np
import pytest

from ncdtree.encodings.piano_roll import RollOptions, piano_roll
from ncdtree.encodings.style import views
from ncdtree.formats.midi.read import read_piece
from tests.make import events, midi, quantity, tempo, tune
from trials.mangling import read_both_ways

REPEATED = [(100 * k, 100 * k + 60, 60) for k in range(6)]
LAST = (900, 1000, 72)


def notes_of(data):
    assert read_both_ways(data) != "refused"
    return [list(zip(*(column.tolist() for column in track[:3]), strict=True)) for track in read_piece(data).tracks]


def off(pitch=60):
    return bytes((0x80, pitch, 0))


def without_offs(notes, *places):
    return [(note[0], None, *note[2:]) if k in places else note for k, note in enumerate(notes)]


def ending(notes, ends):
    return [(start, ends.get(k, end), pitch) for k, (start, end, pitch) in enumerate(notes)]


@pytest.mark.parametrize("seed", range(20))
def test_ons_and_offs_that_pair_up_close_first_in_first_out(seed):
    rng = np.random.default_rng(seed)
    played = [(int(s), int(s + rng.integers(60)), int(rng.integers(60, 63))) for s in rng.integers(300, size=40)]
    timed = [(s, 2, p) for s, _, p in played] + [(e, 0 if e > s else 3, p) for s, e, p in played]
    expected, sounding = [], defaultdict(deque)
    for tick, kind, pitch in sorted(timed, key=lambda event: event[:2]):
        if kind == 2:
            sounding[pitch].append(tick)
        else:
            expected.append((sounding[pitch].popleft(), tick, pitch))
    assert sorted(notes_of(midi(events(played, [(150, b"\xb0\x7b\0")])))[0]) == sorted(expected)


@pytest.mark.parametrize(
    ("missing", "extra", "ends"),
    [
        ([1], [], {1: 200}),
        ([0, 1, 4], [], {0: 100, 1: 200, 4: 500}),
        ([5], [], {5: 1000}),
        ([1], [(100, off())], {1: 100}),
        ([1], [(97, off())], {1: 100}),
        ([1, 2, 5], [(100, off()), (200, off()), (500, off())], {1: 100, 2: 200, 5: 500}),
        ([1], [(160, b"\xb0\x7b\0")], {}),
        ([1, 5], [(160, b"\xb0\x78\0"), (560, b"\xb0\x7c\0")], {}),
        ([1], [(160, b"\xb1\x7b\0"), (170, b"\xb0\x79\0")], {1: 200}),
        ([1], [(160, b"\xb0\x7b\0"), (330, b"\xb0\x7b\0")], {}),
    ],
    ids=[
        "missing",
        "several missing",
        "the last missing",
        "early",
        "earlier",
        "several early",
        "all notes off",
        "all sound off, and a mode",
        "other channels and controllers",
        "a note with an off of its own is not cut",
    ],
)
def test_a_fault_stays_with_one_note(missing, extra, ends):
    data = midi(events([*without_offs(REPEATED, *missing), LAST], extra))
    assert notes_of(data) == [[*ending(REPEATED, ends), LAST]]


def test_two_ons_share_an_off():
    assert notes_of(midi([*REPEATED, (100, None, 60), LAST])) == [[*sorted([*REPEATED, (100, 160, 60)]), LAST]]
    assert notes_of(midi([*REPEATED, (90, None, 60), LAST])) == [[*sorted([*REPEATED, (90, 100, 60)]), LAST]]


def test_all_notes_off_reaches_the_channel_in_other_tracks():
    assert notes_of(midi(events([], [(50, b"\xb0\x7b\0")]), [(0, None, 60), LAST])) == [[(0, 50, 60), LAST]]


def exclusive(text):
    body = bytes.fromhex(text + "f7")
    return b"\xf0" + quantity(len(body)) + body


def bank(channel, number):
    return [bytes((0xB0 | channel, 0, number)), bytes((0xC0 | channel, 0))]


GS, XG, GM2 = exclusive("4110421240007f0041"), exclusive("43104c00007e00"), exclusive("7e7f0903")


@pytest.mark.parametrize(
    ("orders", "drums"),
    [
        ([], [9]),
        ([GS, exclusive("41104212401a150110")], [9, 10]),
        ([exclusive("411042124019150210"), GS], [8, 9]),
        ([exclusive("41104212401015001b")], []),
        ([exclusive("41104212401a150110"), exclusive("41104212401a02091b")], [9, 10]),
        ([exclusive("41104212401a150110"), exclusive("41104212401a02031b")], [3, 9, 10]),
        ([XG, *bank(8, 127), *bank(2, 126)], [2, 8, 9]),
        (bank(8, 127), [8, 9]),
        ([GS, *bank(8, 127)], [9]),
        ([*bank(8, 127), bank(2, 127)[0], b"\xc2\x31"], [9]),
        ([XG, bank(8, 127)[0]], [9]),
        ([XG, *bank(8, 127), *bank(8, 0), *bank(9, 0)], [9]),
        ([exclusive("43104c08030702")], [3, 9]),
        ([exclusive("43104c0803017f")], [3, 9]),
        ([exclusive("43104c08090700")], []),
        ([GM2, *bank(10, 120)], [9, 10]),
        ([GM2, *bank(9, 121)], []),
    ],
)
def test_drums_are_on_the_channels_that_the_file_declares(orders, drums):
    data = midi(events([], [(0, order) for order in orders]), [(0, 10, channel, 64, channel) for channel in range(16)])
    assert read_both_ways(data) == "quick"
    assert [track.pitch[0] for track in read_piece(data).tracks if track.drum[0]] == drums


def test_a_channel_is_drums_only_while_it_is_declared_so():
    orders = [(100, order) for order in bank(0, 120)] + [(300, GM2), (500, exclusive("43104c08000701"))]
    assert read_piece(midi(events(REPEATED, orders))).tracks[0].drum.tolist() == [0, 1, 1, 0, 0, 1]


def test_such_drums_reach_neither_style_nor_a_roll_without_drums():
    beat = events([(k * 48, k * 48 + 9, 36, 99, 8) for k in range(99)], [(0, order) for order in bank(8, 127)])
    plain, with_drums = read_piece(midi(tune(0))), read_piece(midi(tune(0), beat))
    assert views(with_drums) == views(plain)
    assert piano_roll(with_drums, RollOptions(drums=False)) == piano_roll(plain, RollOptions())


@pytest.mark.parametrize(
    ("division", "per_beat", "per_second"), [(55_440, 55_440, None), (0x8000, 0x8000, None), (0xE228, None, 1_200)]
)
def test_only_four_frame_rates_mean_smpte(division, per_beat, per_second):
    piece = read_piece(data := midi(REPEATED, division=division))
    assert (piece.ticks_per_beat, piece.ticks_per_second, read_both_ways(data)) == (per_beat, per_second, "quick")


def with_waits(*waits):
    played = (b"\x90\x3c\x40", off())
    return midi(b"".join(quantity(wait) + played[k % 2] for k, wait in enumerate(waits)))


@pytest.mark.parametrize("bits", [28, 32, 57, 64])
def test_a_negative_wait_moves_no_track(bits):
    expected, back = [[(0, 60, 60), (60, 120, 60), (120, 180, 60)]], (1 << bits) - 8
    for waits in [(back, 60, 0, 60, 0, 60), (0, 60, back, 68, 0, 60), (0, 60, back, 60, 0, 60)]:
        assert notes_of(data := with_waits(*waits)) == expected
        assert read_piece(data).warnings == ["track 1 has a negative or impossibly long wait, which was taken as none"]


def test_overlong_waits_cost_no_notes():
    assert notes_of(with_waits(0, 60, 1 << 40, 60)) == [[(0, 60, 60), (60, 120, 60)]]
    padded = read_piece(midi(b"\x80" * 20 + events(REPEATED)))
    assert padded.tracks[0].start.tolist() == [note[0] for note in REPEATED] and not padded.warnings


@pytest.mark.parametrize("follow", [False, True])
def test_the_patterns_of_format_2_follow_each_other_each_at_its_own_tempo(follow):
    slow, quick = (events([(0, 100, pitch)], [(0, tempo(us))]) for pitch, us in ((60, 1_000_000), (62, 250_000)))
    data, options = midi(slow, quick, [(0, 100, 64)], kind=2), RollOptions(follow_tempo=follow)
    in_turn = midi([(0, 200, 60)], [(200, 250, 62)], [(250, 350, 64)])
    assert read_both_ways(data) == "quick"
    assert piano_roll(read_piece(data), options) == piano_roll(read_piece(in_turn), options)


def test_the_files_that_the_release_misread(data):
    def read(name):
        return read_piece((data / f"failing/{name}.mid").read_bytes())

    reference, options = read("reference"), RollOptions(drums=False)
    alike = "all-notes-off ppq-55440 negative-first-delta xg-drums-on-channel-9 format-1-channels-in-one-track"
    for name in alike.split():
        assert piano_roll(read(name), options) == piano_roll(reference, options), name
        assert views(read(name)) == views(reference), name
    assert np.array_equal(read("nine-byte-delta").tracks[0].pitch, reference.tracks[0].pitch)
    moved = zip(read("one-note-off-missing").tracks, reference.tracks, strict=True)
    assert sum((ours.end != theirs.end).sum() for ours, theirs in moved) <= 1
