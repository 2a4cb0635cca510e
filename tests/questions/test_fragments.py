import functools
import itertools

import numpy as np
import pytest

from ncdtree.errors import InputError
from ncdtree.questions.similar import fragments
from ncdtree.questions.similar.fragments import (
    FIRST,
    GAP,
    NO_MATCH,
    OTHER_OCTAVE,
    WRONG_NOTE,
    costs_of,
    mistakes_allowed,
)
from ncdtree.questions.similar.typed_notes import Fragment, readings_of


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("GABc dedB", ["G4 A4 B4 C5 D5 E5 D5 B4"]),
        ("G A B c d", ["G4 A4 B4 C5 D5"]),
        ("G2 A>B | (3cdc z d-d G,/ c'", ["G4 A4 B4 C5 D5 C5 D5 G3 C6"]),
        ("K:D FAdf c", ["F#4 A4 D5 F#5 C#5"]),
        ('M:6/8 L:1/8 [K:Gm] "Gm"B!trill!{a}e [GBd] =B B|B', ["Bb4 Eb5 D5 B4 B4 Bb4"]),
        ("^FGFGF", ["F#4 G4 F#4 G4 F#4", "F#4 G4 F4 G4 F4"]),
        ("^FGF|GF", ["F#4 G4 F#4 G4 F4"]),
        ("G A Bb C F#", ["G A Bb C F#"]),
        ("g, a, bb, c, f♯", ["G A Bb C F#"]),
        ("G A Bb c d", ["G A Bb C D"]),
        ("G4 A Bb C5 D5", ["G A Bb C D"]),
        ("G-A-B-D-D", ["G A B D D"]),
        ("B♭AGF#|E", ["Bb4 A4 G4 F#4 E4"]),
        ("K:B♭ FGAB♮ e", ["F4 G4 A4 B4 Eb5"]),
        ("K:F# minor FGABc", ["F#4 G#4 A4 B4 C#5"]),
        ("K:G dor GABef", ["G4 A4 Bb4 E5 F5"]),
        ("G, A, B, C D", ["G3 A3 B3 C4 D4"]),
        ("G4 A4 B♭4 | C5 F#3", ["G4 A4 Bb4 C5 F#3"]),
    ],
)
def test_typed_notes(text, names):
    assert [fragment.names for fragment in readings_of(text)] == names


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("GABc", "too short to tell pieces apart: it has 4 notes"),
        ("", "too short"),
        ("z2 |", "too short"),
        ("GA" * 101, "too long"),
        ("do re mi fa so", "ABC has no note o"),
        ("G A H C D", "ABC has no note H"),
        ("K:X GABcd", "X is no key"),
        ("GABcd\x1b", r"no note \\x1b"),
    ],
)
def test_what_cannot_be_looked_for(text, fault):
    with pytest.raises(InputError, match=fault):
        readings_of(text)


def plain_costs(line, fragment):
    typed, most = fragment.pitches, mistakes_allowed(len(fragment.pitches))

    @functools.cache
    def rest(k, j):
        left = len(typed) - 1 - k
        ways = [left * WRONG_NOTE] if left <= most and j + left < len(line) else []
        for skipped, passed in itertools.product(range(min(most + 1, left)), range(min(most + 1, len(line) - 1 - j))):
            if (off := typed[k + skipped + 1] - typed[k] - line[j + passed + 1] + line[j]) % 12 == 0:
                cost = WRONG_NOTE * min(skipped, passed) + GAP * abs(skipped - passed)
                ways.append(
                    cost + OTHER_OCTAVE * bool(off and fragment.has_octaves) + rest(k + skipped + 1, j + passed + 1)
                )
        return min([NO_MATCH, *ways])

    return [
        min(k * WRONG_NOTE + rest(k, j + k) for k in range(most + 1) if j + k < len(line)) for j in range(len(line))
    ]


@pytest.mark.parametrize("has_octaves", [True, False])
def test_the_costs_are_those_of_a_plain_recursion_on_each_line(monkeypatch, has_octaves):
    monkeypatch.setattr(fragments, "_NOTES_AT_ONCE", 37)
    rng, notes = np.random.default_rng(0), [0, 2, 60, 62, 64, 72, 127]
    lines = [rng.choice(notes, size).tolist() for size in (1, 2, 3, 900, 5, 1, 400)]
    pitches = np.array([pitch + FIRST * (k == 0) for line in lines for k, pitch in enumerate(line)], np.uint8)
    seen = set()
    for count in (5, 6, 9, 16, 24):
        fragment = Fragment([pitch + 3 for pitch in lines[3][50 : 50 + count]], has_octaves)
        expected = [cost for line in lines for cost in plain_costs(line, fragment)]
        assert costs_of(pitches, [fragment]).tolist() == expected
        seen.update(expected)
    assert {0, WRONG_NOTE, 2 * WRONG_NOTE, WRONG_NOTE + GAP, NO_MATCH} <= seen


def test_mistakes_may_stand_side_by_side():
    line = np.random.default_rng(0).integers(50, 80, 60).tolist()
    pitches, right = np.array([FIRST + 60, *line], np.uint8), line[10:30]
    for typed, cost in ((right[:8] + right[10:], 2 * GAP), ([*right[:8], right[8] + 1, right[9] + 1, *right[10:]], 32)):
        assert costs_of(pitches, [Fragment(typed, True)])[11] == cost
