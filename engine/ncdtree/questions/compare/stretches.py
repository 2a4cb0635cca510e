"""The stretches that two recordings share, in minutes and seconds."""

from collections.abc import Sequence

from ncdtree.analysis.excerpts import interval_name
from ncdtree.distance.chroma_alignment import CLASSES, FRAME_SECONDS, chroma_of
from ncdtree.distance.stretches import Stretch, bits_by_chance, matching_stretches
from ncdtree.questions.compare.answer import Apart, OfSound, SharedStretch, SoundSearched, Times


def with_stretches(apart: Apart, chroma: Sequence[bytes], most: int) -> OfSound:
    """Return the answer with up to `most` stretches. Every transposition is tried."""
    a, b = map(chroma_of, chroma)
    least_bits = bits_by_chance(a.sounding, b.sounding)
    found = matching_stretches(a, b, range(CLASSES), least_bits, most)
    searched = SoundSearched(seconds=[_seconds(each.frames.shape[1]) for each in (a, b)], least_bits=least_bits)
    return {**apart, "passages": list(map(_timed, found)), "searched": searched}


def _timed(stretch: Stretch) -> SharedStretch:
    return SharedStretch(
        bits=stretch.bits,
        transposition=stretch.semitones,
        interval=interval_name(stretch.semitones, None),
        speed=len(stretch.a) / len(stretch.b),
        a=_times(stretch.a),
        b=_times(stretch.b),
    )


def _times(frames: range) -> Times:
    return Times(start_seconds=_seconds(frames.start), end_seconds=_seconds(frames.stop), start_bar=None, end_bar=None)


def _seconds(frames: int) -> float:
    return round(frames * FRAME_SECONDS, 1)
