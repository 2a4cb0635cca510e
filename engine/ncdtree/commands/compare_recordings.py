"""The part of `ncdtree compare` for recordings: the stretches that match, in minutes and seconds."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ncdtree.analysis.excerpts import interval_name
from ncdtree.analysis.stretches import Stretch, bits_by_chance, matching_stretches
from ncdtree.distance.chroma_alignment import CLASSES, FRAME_SECONDS, chroma_of
from ncdtree.formats.reading import by_suffix, open_stream
from ncdtree.formats.table import AUDIO


def is_recording(path: Path) -> bool:
    """Tell by a file's first bytes, or else by its name."""
    if opened := open_stream(AUDIO, path):
        opened[1].close()
    return bool(opened or by_suffix(AUDIO, path))


def stretch_facts(views: Sequence[bytes], most: int) -> dict[str, Any]:
    """Return what two pieces' chroma shares. Every transposition is tried."""
    a, b = map(chroma_of, views)
    counts = [each.frames.shape[1] for each in (a, b)]
    found = matching_stretches(a, b, range(CLASSES), least := bits_by_chance(a.sounding, b.sounding), most)
    searched = {"seconds": [round(count * FRAME_SECONDS, 1) for count in counts], "least_bits": least}
    return {"passages": list(map(_about, found)), "searched": searched}


def _about(stretch: Stretch) -> dict[str, Any]:
    def place(frames: range) -> dict[str, float | None]:
        start, end = (round(frame * FRAME_SECONDS, 1) for frame in (frames.start, frames.stop))
        return {"start_seconds": start, "end_seconds": end, "start_bar": None, "end_bar": None}

    return {
        "bits": stretch.bits,
        "transposition": stretch.semitones,
        "interval": interval_name(stretch.semitones, None),
        "speed": len(stretch.a) / len(stretch.b),
        "a": place(stretch.a),
        "b": place(stretch.b),
    }
