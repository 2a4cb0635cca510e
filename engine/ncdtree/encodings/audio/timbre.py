"""The `timbre` encoding: several views of how a recording sounds, each a byte for every fiftieth of a second.

A byte holds a few coarsely rounded measures. Levels are decibels from the recording's own mean, so its volume plays
no part. Only the last two views look above 3.8 kHz, so a copy at a low sample rate keeps all the others.
"""

import numpy as np
import scipy

from ncdtree.arrays import Floats, Ints
from ncdtree.encodings.audio.spectra import spectra
from ncdtree.encodings.encoding import LARGE_COLLECTION, Encoding
from ncdtree.formats.audio.recording import Recording
from ncdtree.formats.table import AUDIO

VIEWS = (
    *("brightness", "envelope", "detail", "changes", "directions", "flux"),
    *("loudness", "roughness", "pulse", "balance", "treble", "treble changes"),
)
_WINDOW, _A_SECOND = 0.04, 50
_LOW, _HIGH = (20, 3_800, 32), (3_500, 10_000, 10)  # Hz from and to, and the number of mel bands
_COEFFICIENTS = 13  # of the cepstrum
_QUIETEST = 1e-8  # of the mean power
_CLICK = 100  # times the power of a loud window
_STRETCHES = 60  # of a second each; the phrases of a longer recording would hold nearly everything


def views(recording: Recording) -> tuple[bytes, ...]:
    """Return the views of a recording or, if it is long, of stretches spread evenly through it."""
    filters = np.hstack([_mel_filters(*_LOW), _mel_filters(*_HIGH)])
    power = np.concatenate([block**2 @ filters for block in spectra(recording, _WINDOW, _A_SECOND, _HIGH[1])])
    power /= _usual_power(power[:, : _LOW[2]].sum(axis=1))
    if len(power) > _STRETCHES * _A_SECOND:
        starts = np.linspace(0, len(power) - _A_SECOND, _STRETCHES).astype(int)
        power = power[np.add.outer(starts, np.arange(_A_SECOND)).ravel()]
    low, high = np.split(power.astype(float) + _QUIETEST, [_LOW[2]], axis=1)
    return tuple(view.astype(np.uint8).tobytes() for view in (*_of_low_bands(low), *_of_high_bands(high)))


def _usual_power(windows: Floats) -> float:
    """Return their mean, without the few that a click or a burst of noise puts far above all others."""
    usual = windows[windows <= _CLICK * np.quantile(windows, 0.98)]
    return max(float(usual.mean() or windows.mean()), 1e-30)


def _mel_filters(low: float, high: float, count: int) -> Floats:
    """Return bin x band: triangles at even steps of the mel scale."""
    mels = np.log1p(np.arange(round(_HIGH[1] * _WINDOW)) / _WINDOW / 700)
    edges = np.log1p(np.array([low, high]) / 700)
    middles, step = np.linspace(edges[0], edges[1], count + 2, retstep=True)
    return np.asarray(np.maximum(1 - np.abs(mels[:, None] - middles[1:-1]) / step, 0), np.float32)


def _of_low_bands(power: Floats) -> list[Ints]:
    bands, quarters, whole = (_levels(power, count) for count in (power.shape[1], 4, 1))
    cepstrum = scipy.fft.dct(bands, norm="ortho")[:, :_COEFFICIENTS].T
    change = (quarters[2:] - quarters[:-2]).T
    rise = np.maximum(np.diff(bands, axis=0), 0)
    jagged = np.abs(np.diff(bands, 2, axis=1))
    second = np.full(_A_SECOND, 1 / _A_SECOND)
    swing = [band - np.convolve(np.pad(band, _A_SECOND // 2, "symmetric"), second, "valid")[:-1] for band in quarters.T]
    return [
        _byte((cepstrum[1] - 35, 10, 10), (cepstrum[2], 10, 5), (cepstrum[3] - 5, 8, 5)),
        _byte(*((row, 7, 4) for row in cepstrum[4:8])),
        _byte(*((row, 6, 3) for row in cepstrum[8:])),
        _byte(*((row, 3, 3) for row in change)),
        _byte(*((row, 3, 4) for row in change)),
        _byte(*((_doublings(half) - 0.5, 0.35, 15) for half in np.split(rise, 2, axis=1))),
        _byte((whole[2:, 0] + 6, 2, 16), (whole[2:, 0] - whole[:-2, 0], 1.2, 15)),
        _byte(*((_doublings(third) - 2.2, 0.45, 6) for third in np.split(jagged, 3, axis=1))),
        _byte((swing[0], 2, 15), (swing[3], 2, 15)),
        _byte((bands[:, 0] + 15, 4, 15), (quarters[:, 3] + 24, 3, 15)),
    ]


def _of_high_bands(power: Floats) -> list[Ints]:
    halves = _levels(power, 2)
    change = (halves[2:] - halves[:-2]).T
    return [_byte((halves[:, 0] + 22, 3, 15), (halves[:, 1] + 32, 4, 15)), _byte(*((row, 1.5, 15) for row in change))]


def _levels(power: Floats, count: int) -> Floats:
    """Return the decibels in so many wider bands."""
    return np.asarray(10 * np.log10(power.reshape(len(power), count, -1).sum(axis=2)))


def _doublings(values: Floats) -> Floats:
    return np.asarray(np.log2(values.mean(axis=1) + 1e-3))


def _byte(*measures: tuple[Floats, float, int]) -> Ints:
    """Join some measures, each rounded by a step to one of so many levels round 0."""
    rounded = [
        np.clip(np.floor(values / step + levels / 2), 0, levels - 1).astype(int) for values, step, levels in measures
    ]
    return np.asarray(np.ravel_multi_index(rounded, [levels for *_, levels in measures]))


TIMBRE = Encoding(
    "timbre",
    VIEWS,
    AUDIO,
    views,
    purpose="groups recordings that sound alike; `chroma` finds those of the same piece instead",
    description="as sequences of coarsely quantised cepstral coefficients, band levels and their changes",
    compressor="phrases",
    level=2,
    neighbours_from=LARGE_COLLECTION,
)
