"""Made-up recordings."""

import functools

import numpy as np

from ncdtree.examples.recordings import BANDS, as_file, played, song

RATE = BANDS["harp"].rate


def piece(seed, bars=12):
    return song(np.random.default_rng(seed), bars)


@functools.cache
def sound(seed, band="harp", semitones=0.0, speed=1.0, rate=RATE, bars=12):
    """Return a song of two seconds a bar."""
    return played(piece(seed, bars), BANDS[band]._replace(rate=rate), semitones, speed, np.random.default_rng(seed))


def write(path, samples, rate=RATE, subtype=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(as_file(samples, rate, path.suffix[1:], subtype))
    return path
