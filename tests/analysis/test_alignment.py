"""The kernel that aligns two lines, held to its rules in plain Python."""

import math

import numpy as np
import pytest

from ncdtree.analysis.alignment import REACH, _align, steps_of
from ncdtree.analysis.excerpts import interval_name
from ncdtree.formats.notes import Notes


def line(seed, count=40):
    rng = np.random.default_rng(seed)
    start, pitch = (
        np.cumsum(rng.choice([24, 48, 48, 96], count)),
        60 + np.cumsum(rng.choice([-5, -2, 0, 1, 2, 4], count)),
    )
    return Notes(start, start + 24, pitch, pitch * 0, pitch < 0)


def plainly(a, b):
    """Return the bits of the best chain to each pair of notes."""
    best, novelty = {}, [steps_of(each).novelty for each in (a, b)]

    def passed(notes, first, last):
        return sum(0.15 if notes.pitch[k] in notes.pitch[[k - 1, k + 1]] else 0.3 for k in range(first + 1, last))

    for i, j in np.ndindex(len(a.pitch), len(b.pitch)):
        best[i, j] = 0.0, None
        for g in range(i - 1, max(i - REACH, 0) - 1, -1):
            for h in range(j - 1, max(j - REACH, 0) - 1, -1):
                if (interval := a.pitch[i] - a.pitch[g]) != b.pitch[j] - b.pitch[h]:
                    continue
                (bits, ratio), own = best[g, h], math.log2((b.start[j] - b.start[h]) / (a.start[i] - a.start[g]))
                earned = 1.25 if abs(interval) <= 2 else 2 if abs(interval) <= 4 else 2.25
                cost = passed(a, g, i) + passed(b, h, j) + (1.25 if i - g + j - h > 2 else 0)
                if ratio is not None:
                    earned += 0.75 * (abs(own - ratio) < 0.3)
                    cost += np.clip(abs(own - ratio) - 0.3, 0, 1.75)
                if (total := bits + earned * min(novelty[0][i], novelty[1][j]) - cost) > best[i, j][0] + 1e-9:
                    best[i, j] = total, own if ratio is None else 0.7 * ratio + 0.3 * own
    return np.reshape([bits for bits, _ in best.values()], (len(a.pitch), -1))


@pytest.mark.parametrize("seed", range(4))
def test_the_kernel_gives_the_bits_that_plain_loops_do(seed):
    a = line(seed)
    b = line(seed + 9, 30) if seed % 2 else a.where(np.random.default_rng(seed).random(40) < 0.8)
    codes, ends = np.zeros((40, len(b.pitch)), np.int8), np.zeros((40 + len(b.pitch), 4))
    _align(steps_of(a), steps_of(b), codes, ends)
    expected = plainly(a, b)
    assert ends[:, 0] == pytest.approx([*expected.max(axis=1), *expected.max(axis=0)]) and expected.max() > 4


@pytest.mark.parametrize(
    ("semitones", "fifths", "name"),
    [
        (3, None, "a minor third"),
        (3, 9, "an augmented second"),
        (-2, -2, "a major second"),
        (-6, 6, "a diminished fifth"),
        (12, 0, "an octave"),
        (-31, None, "2 octaves and a perfect fifth"),
        (1, 7, "an augmented unison"),
    ],
)
def test_intervals_have_their_names(semitones, fifths, name):
    assert interval_name(semitones, fifths) == name
