from dataclasses import replace

import numpy as np
import pytest

from ncdtree.formats import table
from ncdtree.formats.midi import MIDI
from tests.running import run_here


@pytest.fixture
def readers():
    """Put other readers in the place of MIDI's own."""
    yield lambda **readers: table.MUSIC.__setitem__(0, replace(MIDI, **readers))
    table.MUSIC[0] = MIDI


def test_mido_reads_a_sample_that_the_seed_draws(music_job, readers):
    read = []
    readers(read=lambda data: (read.append(data), MIDI.read(data))[1])
    for seed in (0, 0, 1):
        run_here(music_job, f"search.seed={seed}", restart=True)
    assert len(read) == 6 and read[:2] == read[2:4] != read[4:]


def test_a_wrong_quick_reader_is_caught_and_mido_takes_over(music_job, readers):
    right = run_here(music_job)
    readers(shortcut=lambda data: replace(MIDI.shortcut(data), ticks_per_beat=77))
    record = run_here(music_job, restart=True)
    assert np.array_equal(record.matrix, right.matrix) and not right.warnings
    (warning,) = record.warnings
    assert ".mid: the quick reader and mido differed" in warning


def test_mido_can_be_forced(music_job, readers):
    right = run_here(music_job)
    readers(shortcut=None)
    assert np.array_equal(run_here(music_job, "distance.engine=library", restart=True).matrix, right.matrix)
