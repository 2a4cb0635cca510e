"""A recording's short-time spectra. Windows are so many seconds long, so no sample rate needs converting."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ncdtree.arrays import Floats
from ncdtree.formats.audio.recording import Recording


def spectra(recording: Recording, seconds: float, a_second: int, highest: float) -> Iterator[Floats]:
    """Yield window x bin of magnitudes, a block at a time. Bin k is at k / `seconds` Hz, up to `highest`."""
    size = round(recording.rate * seconds)
    bins = round(highest * seconds)
    taper = np.hanning(size).astype(np.float32)
    held = np.empty(0, np.float32)
    first = 0
    done = 0
    for block in recording.blocks():
        held = np.concatenate([held, block])  # from sample `first` on
        numbers = np.arange(done, (first + len(held)) * a_second // recording.rate + 1)
        starts = numbers * recording.rate // a_second - first
        starts = starts[starts + size <= len(held)]
        if len(starts):
            windows = sliding_window_view(held, size)[starts]
            windows -= windows.mean(axis=1, keepdims=True)  # an offset is no sound
            windows *= taper
            found = np.abs(np.fft.rfft(windows, norm="forward")[:, :bins])  # only with a norm does it stay in 32 bits
            yield np.pad(found, ((0, 0), (0, bins - found.shape[1])))
            done += len(starts)
            first = first + int(starts[-1])
            held = held[starts[-1] :]
