"""Whether one recording holds another: the very same sound, in another codec or cut otherwise.

Such a copy has the same chroma frame for frame, at one speed and pitch. Another performance has not, however close.
"""

import numpy as np

from ncdtree.arrays import Floats
from ncdtree.distance.chroma_alignment import stored_frames
from ncdtree.distance.holding import Fit, Holding, is_all_along, means_by, windows_of

_SAME, _SAME_IN_A_WINDOW = 0.94, 0.75  # correlations
_SOME_MORE, _FAINT = 5, 40  # frames, of 0.4 seconds; the length of a frame in which next to nothing sounds
_A_PHRASE, _RECURRING = 20, 0.6  # frames; the correlation with which they come again


def _is_heard(frames: np.ndarray) -> np.ndarray:
    return np.asarray(np.linalg.norm(frames, axis=1) >= _FAINT)


def _heard(item: bytes) -> slice:
    heard = np.flatnonzero(_is_heard(stored_frames(item)))
    return slice(heard[0], heard[-1] + 1) if len(heard) else slice(None)


def without_silent_ends(item: bytes) -> bytes:
    """Return an item from its first sound to its last."""
    return stored_frames(item)[_heard(item)].tobytes()


def sound_holding(x: bytes, y: bytes) -> Holding:
    """Return what the second item holds of the first."""
    ours, theirs = (stored_frames(without_silent_ends(item)).astype(np.float32) for item in (x, y))
    if len(ours) > len(theirs) + _SOME_MORE:
        return Holding()
    start, likeness = _at_best(ours, theirs)
    is_heard = _is_heard(ours)
    by_window = means_by(windows_of(np.arange(len(ours), dtype=float))[is_heard], likeness[is_heard])
    if not is_heard.any() or likeness[is_heard].mean() < _SAME or not is_all_along(by_window, _SAME_IN_A_WINDOW):
        return Holding()

    ends = theirs[: max(start, 0)], theirs[start + len(ours) :]
    surplus = [frames for frames in ends if len(frames) > _SOME_MORE]
    if surplus:
        return Holding(Fit.CUT if all(_recurs(frames, ours) for frames in surplus) else Fit.PADDED, 1.0)
    has_silence = len(stored_frames(x)) > len(stored_frames(y)) + _SOME_MORE
    return Holding(Fit.WITH_SILENCE if has_silence else Fit.EQUAL, 1.0)


def _at_best(ours: Floats, theirs: Floats) -> tuple[int, Floats]:
    """Return the frame of theirs from which ours fits best, and how well each frame then does."""
    margin = _SOME_MORE + 1
    padded = np.pad(theirs, ((margin, margin), (0, 0)))
    size = len(padded)
    there, here = (np.fft.rfft(_departures(frames), size, axis=0) for frames in (padded, ours))
    products = np.fft.irfft((there * here.conj()).sum(axis=1), size)
    start = 1 + int(products[1 : size - len(ours)].argmax())
    shifted = (_likeness(ours, padded, start + shift) for shift in np.linspace(-0.5, 0.5, 5))
    return start - margin, max(shifted, key=lambda likeness: float(likeness.mean()))


def _likeness(ours: Floats, theirs: Floats, start: float) -> Floats:
    """Return the correlation of each frame with the other's. A copy may begin between two frames."""
    first = int(start)
    later = start - first
    there = (1 - later) * theirs[first:][: len(ours)] + later * theirs[first + 1 :][: len(ours)]
    return np.asarray((_departures(ours) * _departures(there)).sum(axis=1))


def _departures(frames: Floats) -> Floats:
    """The key, which two pieces may share, says nothing."""
    own = frames - frames.mean(axis=0)
    return np.asarray(own / (np.linalg.norm(own, axis=1, keepdims=True) + 1e-9))


def _recurs(beyond: Floats, ours: Floats) -> bool:
    """Tell whether the frames beyond a seam go on with the same piece: the middle of them comes within it too."""
    length = min(_A_PHRASE, len(beyond), len(ours))
    phrase = beyond[(len(beyond) - length) // 2 :][:length]
    return bool(length == _A_PHRASE and _at_best(phrase, ours)[1].mean() >= _RECURRING)
