"""Count the written notes that are not played, and warn when they are many.

A note counts once, however often its bar is played. A note that a tie leads to is played, as part of a longer one.
"""

from collections import Counter
from enum import Enum

from ncdtree.formats.scores.bars import Warnings

_TOLERATED = 20  # one note in so many may be left out with no warning


class Omission(Enum):
    """Why a note is left out, in the words that follow a count."""

    GRACE = "as grace notes"
    CUE = "as cues"
    OSSIA = "in ossias"
    VARIANT = "in an editor's other readings"
    PARTS = "in parts beside the full score"
    TABLATURE = "in a tablature that repeats a staff"
    SLASH = "as slashes"
    MUTED = "as muted notes"
    HIDDEN = "as small notes that are hidden"
    HARMONIC = "as the stopped notes of harmonics"
    UNREACHED = "in bars or passes that are never played"
    OTHER_SPINE = "in spines other than **kern"
    AFTER_END = "after the end of the music"
    UNREADABLE = "in notation that could not be read"
    NO_PITCH = "for having no pitch"
    NO_LENGTH = "for having no length"
    LIMIT = "for being too high, too low or too long"


LeftOut = Counter[Omission]


def check_left_out(left_out: LeftOut, played: int, warnings: Warnings) -> None:
    """Warn if more than a twentieth of the written notes are left out."""
    count = left_out.total()
    written = count + played
    if count * _TOLERATED > written:
        causes = ", ".join(f"{each:,} {omission.value}" for omission, each in left_out.most_common() if each)
        verb = "was" if count == 1 else "were"
        warnings["left out"] = f"{count:,} of its {written:,} written notes {verb} left out: {causes}"
