"""The alignment of chroma: its kernels against a slow, obvious twin, and what it does and does not heed."""

import numpy as np
import pytest

from ncdtree.distance import chroma_alignment as aligning
from ncdtree.distance.chroma_alignment import A_BIT, FRAME, SKIP, chroma_of, savings
from ncdtree.distance.stretches import matching_stretches
from ncdtree.encodings.audio.chroma import CHROMA
from ncdtree.examples.variations import as_midi
from tests.sounds import RATE, as_file, piece, sound


def slow_saving(a, b, shift):
    ours, theirs = np.roll(a.frames.T.reshape(-1, 2, 12), shift, axis=2).reshape(-1, 24).astype(int), b.frames.T
    likeness = ours @ theirs.T
    spread = max(np.sqrt(np.sum(likeness**2.0) / max(a.sounding * b.sounding, 1)), 0.1 * 126**2)
    gains = np.minimum(likeness * round(aligning.A_DEVIATION * 65_536 / spread) // 65_536 - aligning.OFFSET, FRAME)
    table = {}
    for i, j in np.ndindex(gains.shape):
        before = [
            table.get((i - 1, j - 1), 0),
            *(table.get(cell, 0) - SKIP for cell in ((i - 2, j - 1), (i - 1, j - 2))),
        ]
        table[i, j] = max(max(before) + gains[i, j], 0)
    return max(table.values())


def test_the_kernels_equal_the_slow_twin_and_order_plays_no_part():
    rng = np.random.default_rng(0)
    frames = [rng.integers(-127, 128, (count, 24)) for count in (1, 2, 17, 70, 97)]
    frames += [np.repeat(np.roll(frames[3].reshape(-1, 2, 12), 3, 2).reshape(-1, 24), rng.integers(1, 3, 70), axis=0)]
    frames += [np.tile([[127], [-127]], (20, 24)), np.zeros((9, 24))]
    items = sorted(each.astype(np.int8).tobytes() for each in frames)
    saved, ready = savings(items, items), list(map(chroma_of, items))
    for i, j in zip(*np.triu_indices(len(items), 1), strict=True):
        shifts = aligning.likely_shifts(ready[i], ready[j])
        assert saved[i, j] == saved[j, i] == max(slow_saving(ready[i], ready[j], shift) for shift in shifts)
        found = matching_stretches(ready[i], ready[j], shifts, 0, 1)
        assert sum(stretch.bits for stretch in found) * A_BIT == saved[i, j]
    assert np.array_equal(savings(items[::-1], items[:3]), saved[::-1, :3])
    assert saved.diagonal().tolist() == [FRAME * len(item) // 24 * any(item) for item in items]
    assert (saved <= np.minimum.outer(saved.diagonal(), saved.diagonal())).all()


def view(samples, suffix="wav"):
    return CHROMA.encode(as_file(samples, RATE, suffix)).views[0]


@pytest.mark.parametrize(
    "change",
    [
        lambda: view(sound(0) / 30),
        lambda: view(sound(0), "mp3"),
        lambda: view(sound(0, semitones=0.3)),
        lambda: view(sound(0, semitones=-4.5)),
        lambda: view(sound(0, speed=1.4)),
        lambda: view(sound(0)[12 * RATE :]),
        lambda: view(sound(0, "rock", 2, 0.8)),
        lambda: CHROMA.encode(as_midi(piece(0))).views[0],
    ],
    ids=["quieter", "mp3", "detuned", "between two keys", "faster", "half", "another band", "its score"],
)
def test_a_changed_recording_saves_far_more_on_its_original(change):
    own, *others = savings([change()], [view(sound(seed)) for seed in range(6)])[0]
    assert own > 1.3 * max(others)
