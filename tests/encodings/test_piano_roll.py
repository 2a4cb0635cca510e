import csv
import hashlib

import numpy as np
import pytest

from ncdtree.encodings.piano_roll import RollOptions, piano_roll
from ncdtree.errors import InputError
from ncdtree.formats.midi.read import read_piece
from tests.make import events, midi, tempo


def roll(data, **options):
    """Return a roll as text: | ends a step and # a track."""
    values = np.frombuffer(piano_roll(read_piece(data), RollOptions(**options)), np.int8).tolist()
    return " ".join({127: "|", -128: "#"}.get(value, str(value)) for value in values)


def test_every_reference_roll(data):
    with (data / "piano-roll.expected.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert len(rows) > 40
    for row in rows:
        encoded = piano_roll(read_piece((data / row["file"]).read_bytes()), RollOptions())
        assert hashlib.sha256(encoded).hexdigest() == row["sha256"], row["file"]


@pytest.mark.parametrize(
    ("data", "options", "expected"),
    [
        (midi([(10, 30, 60), (20, 21, 64)]), {}, "| 0 | 0 4 | #"),
        (midi([(0, 10, 64), (10, 20, 60), (20, 30, 64)]), {}, "0 | -4 | 0 | #"),
        (midi([(0, 10, 0), (0, 10, 126), (0, 10, 127)]), {}, "0 126 126 | #"),
        (midi([(0, 10, 60, 40)], [], [(0, 20, 70, 90)], [(10, 20, 1, 40)]), {}, "0 | 0 | # 0 | # | 0 | #"),
        (midi([(0, 20, 60, 64, 1), (0, 10, 50, 64, 0)], kind=0), {}, "0 | # 0 | 0 | #"),
        (midi([(0, 20, 60, 64, 1), (10, 30, 60, 64, 0)], [(0, 10, 5)]), {}, "0 | 0 | 0 | # 0 | #"),
        (midi([], [(0, 20, 60, 64, 1), (0, 10, 50, 64, 0)]), {}, "0 | # 0 | 0 | #"),
        (midi(events([(0, None, 60)], [(30, b"\xff\x01\x00")])), {}, "0 | 0 | 0 | #"),
        (midi(b"\x00\x90\x3c\x40\x14\x3c\x00\x0a\x3e\x40\x0a\x3e\x00"), {}, "0 | 0 | | 2 | #"),
        (midi(events([], [(0, tempo(250_000)), (20, tempo(9))]), [(0, 40, 60)]), {}, "0 | 0 | #"),
        (midi(events([(0, 10, 60)], [(0, tempo(9))]), events([], [(0, tempo(10**6))])), {}, "0 | 0 | #"),
        (midi(events([(0, 100, 60)], [(0, tempo(9))]), division=0xE728), {}, "0 | 0 | #"),  # 25 frames of 40 ticks
        (midi([(0, 10, 60)]), {"step_microseconds": 25_000}, "0 | 0 | #"),
        (midi(events([(0, 20, 60)], [(10, tempo(10**6))])), {"follow_tempo": True}, "0 | 0 | 0 | #"),
        (midi([(0, 10, 60), (0, 10, 36, 64, 9)]), {"drums": False}, "0 | #"),
        (midi([(0, 10, 60), (0, 10, 127)]), {"modal": False}, "60 126 | #"),
    ],
)
def test_the_definition_rule_by_rule(data, options, expected):
    assert roll(data, **options) == expected


def test_notes_close_first_in_first_out():
    (track,) = read_piece(midi([(0, 50, 60, 10), (10, 20, 60, 20)])).tracks
    assert (track.velocity.tolist(), track.end.tolist()) == ([10, 20], [20, 50])


@pytest.mark.parametrize("seed", range(10))
def test_against_a_roll_made_step_by_step(seed):
    rng = np.random.default_rng(seed)
    data = midi([(int(s), int(s + rng.integers(60)), int(rng.integers(58, 63))) for s in rng.integers(300, size=40)])
    (track,) = read_piece(data).tracks
    notes = [(s // 10, max(e // 10, s // 10 + 1), p) for s, e, p in zip(*track[:3], strict=True)]
    modal = min(track.pitch, key=lambda pitch: (-list(track.pitch).count(pitch), pitch))
    steps = [sorted({p - modal for s, e, p in notes if s <= step < e}) for step in range(max(e for _, e, _ in notes))]
    assert roll(data).split() == [str(value) for step in steps for value in (*step, "|")] + ["#"]


def test_drums_alone_can_leave_nothing():
    with pytest.raises(InputError, match="but drums"):
        roll(midi([(0, 10, 36, 64, 9)]), drums=False)
