"""A recording's short-time spectra. Windows are so many seconds long, so no sample rate needs converting."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ncdtree.arrays import Floats
from ncdtree.formats.audio.recording import Recording


def spectra(recording: Recording, seconds: float, a_second: int, highest: float) -> Iterator[Floats]:
    """Yield window x bin of magnitudes, a block at a time. Bin k is at k / `seconds` Hz, up to `highest`."""
    size, bins = round(recording.rate * seconds), round(highest * seconds)
    taper, held, first, done = np.hanning(size).astype(np.float32), np.empty(0, np.float32), 0, 0
    for block in recording.blocks():
        held = np.concatenate([held, block])  # from sample `first` on
        numbers = np.arange(done, (first + len(held)) * a_second // recording.rate + 1)
        starts = numbers * recording.rate // a_second - first
        if len(starts := starts[starts + size <= len(held)]):
            windows = sliding_window_view(held, size)[starts]
            windows -= windows.mean(axis=1, keepdims=True)  # an offset is no sound
            windows *= taper
            found = np.abs(np.fft.rfft(windows, norm="forward")[:, :bins])  # only with a norm does it stay in 32 bits
            yield np.pad(found, ((0, 0), (0, bins - found.shape[1])))
            done, first, held = done + len(starts), first + int(starts[-1]), held[starts[-1] :]
