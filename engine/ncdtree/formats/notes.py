"""A piece of music as every format gives it, and as every music encoding takes it."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.formats.notation import Notation

DEFAULT_TEMPO = 500_000  # microseconds a beat


class Notes(NamedTuple):
    """A track's notes, in the order in which they begin. Times are ticks."""

    start: Ints
    end: Ints
    pitch: Ints
    velocity: Ints
    drum: Flags

    def where(self, chosen: np.ndarray | slice) -> "Notes":
        """Return some of the notes."""
        return Notes(self.start[chosen], self.end[chosen], self.pitch[chosen], self.velocity[chosen], self.drum[chosen])


@dataclass(frozen=True)
class Piece:
    """A file's notes and tempos, which are all that an encoding looks at, and its notation."""

    tracks: list[Notes]  # none is empty
    ticks_per_beat: int | None  # None with SMPTE time
    ticks_per_second: Fraction | None  # with SMPTE time only
    tempos: dict[int, int]  # microseconds a beat from each tick on, by rising tick, from tick 0
    warnings: list[str]
    notation: Notation = field(default_factory=Notation)

    def seconds(self, ticks: Ints) -> Floats:
        """Return the times of ticks, by all changes of tempo."""
        if self.ticks_per_second:
            return np.asarray(ticks / float(self.ticks_per_second))
        changes = np.array(list(self.tempos))
        tempo = np.array(list(self.tempos.values()), float)
        elapsed = np.concatenate([[0], np.cumsum(np.diff(changes) * tempo[:-1])])
        last = np.searchsorted(changes, ticks, "right") - 1
        return np.asarray((elapsed[last] + (ticks - changes[last]) * tempo[last]) / (1e6 * (self.ticks_per_beat or 1)))

    def without_drums(self) -> list[Notes]:
        """Return the tracks' pitched notes."""
        counted = ((track, np.count_nonzero(track.drum)) for track in self.tracks)
        return [track.where(~track.drum) if drums else track for track, drums in counted if drums < len(track.drum)]
