"""What both readers do with a MIDI file's tracks once they have their notes."""

from fractions import Fraction

import numpy as np

from ncdtree.errors import InputError
from ncdtree.formats.notes import Notes, Piece

LAST_TICK = 1 << 38  # later ticks are held to this, which keeps tick x tempo inside 64 bits


def piece_of(
    tracks: list[Notes], file_format: int, division: int, tempos: dict[int, int], warnings: list[str]
) -> Piece:
    """Return the piece, given the header's fields. In format 0 each channel is a track."""
    if file_format == 0:
        merged = Notes(*np.concatenate(tracks, axis=1))
        merged = merged.where(np.argsort(merged.start, kind="stable"))
        tracks = [merged.where(merged.channel == channel) for channel in np.flatnonzero(np.bincount(merged.channel))]
    return Piece(tracks, *_time_division(division), dict(sorted(tempos.items())), warnings)


def _time_division(division: int) -> tuple[int | None, Fraction | None]:
    """Return (ticks a beat, ticks a second), of which a file has one."""
    if division > 0:
        return division, None
    frames, ticks_per_frame = -(division >> 8), division & 0xFF
    if not ticks_per_frame:
        raise InputError("its header gives a time division of 0, so its notes have no times")
    return None, (Fraction(30_000, 1_001) if frames == 29 else Fraction(frames)) * ticks_per_frame
