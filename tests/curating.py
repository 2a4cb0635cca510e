"""Small collections whose works are asked about."""

import numpy as np

import ncdtree
from ncdtree.formats.midi import MIDI
from ncdtree.formats.notes import Piece
from tests import make
from tests.running import run_here
from trials.midi_bytes import notes_as_midi

_MAJOR = np.array([0, 2, 4, 5, 7, 9, 11])


def song(seed, bars=48):
    """Return a piece in a key, of three parts whose eight bars come again with a few changes."""
    rng = np.random.default_rng([seed, 7])
    tracks = []
    for lowest, waits in ((35, (48, 48, 96, 144)), (28, (96, 192)), (20, (96, 96, 192))):
        ticks = rng.choice(waits, 64)
        degrees = lowest + np.cumsum(rng.choice([-3, -2, -1, 1, 2, 3], 64)) % 9
        ticks = np.resize(ticks, 64 * bars)
        degrees = np.resize(degrees, 64 * bars) + (rng.random(64 * bars) < 0.1)
        ends = ticks.cumsum()
        notes = np.column_stack([ends - ticks, ends, 12 * (degrees // 7) + _MAJOR[degrees % 7]])
        tracks.append(notes[ends <= 384 * bars].tolist())
    return MIDI.read(make.midi(*tracks))


def write(folder, files):
    """Write pieces, or the bytes of files, by their names."""
    for name, content in files.items():
        path = folder / (name if "." in name else f"{name}.mid")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(notes_as_midi(content) if isinstance(content, Piece) else content)


def job_of(folder, files, others=8, source=(), **sections):
    """Write the files among some other songs, and their job."""
    write(folder / "music", {f"other{k}": song(1_000 + k, 16) for k in range(others)} | files)
    source = {"encoding": "style", "on_error": "skip", **(dict(source) or {"paths": "music"})}
    return make.job(folder, source, search={"max_rounds": 1}, **sections)


def table(job, *keys, **how):
    """Run a job, and return the rows of its works by their labels."""
    run_here(job, *keys, **how)
    return {row["label"]: row for row in ncdtree.works(job.parent / "out/result.h5")["items"]}


def dropped(rows):
    return sorted(label for label, row in rows.items() if not row["keep"])
