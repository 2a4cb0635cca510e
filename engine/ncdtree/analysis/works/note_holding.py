"""Whether one piece holds another note for note.

A copy may be in another key, octave and tempo, on other tracks, and have bars put in or taken out. But it keeps strict
time with its original, as no other performance does. So the map from one to the other is a straight line, in a few
sections, and the seeds that the two share vote for it.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.borrowing.seeds import lines_of, tunes_of
from ncdtree.analysis.works.junk import has_no_order
from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.distance.holding import Fit, Holding, is_all_along, means_by, windows_of
from ncdtree.encodings.versions import pulse_of
from ncdtree.formats.notes import Piece
from ncdtree.formats.timing import ticks_per_quarter
from ncdtree.jit import kernel
from ncdtree.result.seed_index import NO_SEED, STEPS

_DRUM = 12  # the class of every drum, beside the twelve pitch classes
_A_KEY = 7  # pitch classes
_TOGETHER = 0.2  # of the pulse, within which two notes begin at one time
_OF_ALL_NOTES, _OF_A_WINDOW, _OF_A_PART = 0.95, 0.6, 0.9  # that must be held
_A_PART, _MISSING_PART, _SOME_MORE = 16, 0.4, 8  # notes; the share that is held of one; notes beyond an end
_EXACT_UP_TO = 100  # notes, of which all must be held
_LONGER_BY, _LONGER_SHARE = 8, 0.01  # the pulses, and the share, by which a copy may be longer
_SECTIONS, _HOPELESS, _VOTES, _NEAR_RATIO = 6, 0.15, 4, 0.03
_SAME_SCORING, _RECURRING, _USUAL_WAIT = 0.6, 0.25, 0.9  # a cosine; a share of figures; a quantile


class _Line(NamedTuple):
    """The time in the other piece is `scale * time + offset`."""

    scale: float
    offset: float
    semitones: int


class Copy:
    """A piece's notes in the order of time, which is in quarter notes or else in seconds."""

    def __init__(self, piece: Piece, in_seconds: bool = False) -> None:
        self._piece = piece
        self._in_seconds = in_seconds
        start, end, pitch, _, drum = map(np.concatenate, zip(*piece.tracks, strict=True))
        track = np.repeat(np.arange(len(piece.tracks)), [len(track.start) for track in piece.tracks])
        order = np.argsort(start, kind="stable")
        self.time = self._time_of(start[order])
        self.end = self._time_of(end[order])
        self.pitch = pitch[order]
        self.is_pitched = ~drum[order]
        self.track = track[order]
        self.pitch_class = np.where(drum[order], _DRUM, self.pitch % 12)
        self.window = windows_of(self.time)
        self.pulse = pulse_of(self.time)
        self.length = float(np.ptp(self.time[self.is_pitched] if self.is_pitched.any() else self.time))

    def _time_of(self, ticks: Ints | Floats) -> Floats:
        piece = self._piece
        return piece.seconds(np.rint(ticks).astype(int)) if self._in_seconds else ticks / ticks_per_quarter(piece)

    @cached_property
    def in_seconds(self) -> "Copy":
        """The same by the clock, since a copy may have its changes of tempo written out in its notes."""
        return Copy(self._piece, in_seconds=True)

    @property
    def keeps_its_tempo(self) -> bool:
        """Whether beats and seconds go together."""
        return len(self._piece.tempos) == 1

    @cached_property
    def seeds(self) -> tuple[Ints, Floats, Floats, Ints]:
        """The seeds in rising order, each with its time, its length and its first pitch."""
        tunes = tunes_of(self._piece, lines_of(self._piece))
        time = self._time_of(tunes.time * ticks_per_quarter(self._piece))
        notes = np.flatnonzero(tunes.seed != NO_SEED)
        notes = notes[np.argsort(tunes.seed[notes], kind="stable")]
        return tunes.seed[notes], time[notes], time[notes + STEPS - 1] - time[notes], tunes.pitch[notes]


def holding(ours: Copy, theirs: Copy) -> Holding:
    """Return what the second piece holds of the first."""
    found = _holding(ours, theirs)
    if found.fit == Fit.NONE and ours.keeps_its_tempo != theirs.keeps_its_tempo:
        return max(found, _holding(ours.in_seconds, theirs.in_seconds))
    return found


def _holding(ours: Copy, theirs: Copy) -> Holding:
    is_held, lines, line_of = _aligned(ours, theirs)
    share = float(is_held.mean())
    if not _is_nearly_all(ours, is_held):
        return Holding(Fit.NONE, share)
    scale = lines[0].scale
    if scale * (ours.length - min(_LONGER_BY * ours.pulse, _LONGER_SHARE * ours.length)) > theirs.length:
        return Holding(Fit.NONE, share)

    near = _TOGETHER * ours.pulse * scale
    first_line, last_line = (lines[number] for number in line_of[is_held][[0, -1]])
    start = theirs.time.searchsorted(scale * ours.time[0] + first_line.offset - near)
    stop = theirs.time.searchsorted(scale * ours.time[-1] + last_line.offset + near, "right")
    inside = np.arange(start, stop)
    beyond = [(np.arange(start), start), (np.arange(stop, len(theirs.time)), stop)]
    least = min(_SOME_MORE, 1 + len(ours.time) // _EXACT_UP_TO)
    surplus = [(notes, seam) for notes, seam in beyond if np.count_nonzero(theirs.is_pitched[notes]) >= least]
    if surplus:
        is_cut = len(inside) > 1 and all(_runs_on(theirs, inside, *each) for each in surplus)
        return Holding(Fit.CUT if is_cut else Fit.PADDED, share)
    return Holding(Fit.THINNER if _has_a_part_more(theirs, ours, lines) else Fit.EQUAL, share)


def _is_nearly_all(ours: Copy, is_held: Flags) -> bool:
    """In a short tune one other note makes a variant. In a song, a tune may be a small share of the notes."""
    if np.count_nonzero(~is_held) > (1 - _OF_ALL_NOTES) * max(len(is_held) - _EXACT_UP_TO, 0):
        return False
    of_parts = means_by(ours.track, is_held)[np.bincount(ours.track) >= _A_PART]
    return is_all_along(means_by(ours.window, is_held), _OF_A_WINDOW) and bool((of_parts >= _OF_A_PART).all())


def _aligned(ours: Copy, theirs: Copy) -> tuple[Flags, list[_Line], Ints]:
    """Tell the notes that are held. Return also the lines of the map, and the one that holds each note."""
    is_held = np.zeros(len(ours.time), bool)
    line_of = np.zeros(len(ours.time), int)
    if len(ours.time) == len(theirs.time):
        whole = _end_to_end(ours, theirs)
        if _held_along(ours, theirs, whole).all():
            return ~is_held, [whole], line_of
    lines = list[_Line]()
    votes = _Votes.between(ours, theirs)
    most_lines = min(_SECTIONS, 1 + len(is_held) // (2 * _EXACT_UP_TO))
    is_open = np.ones(ours.window[-1] + 1, bool)
    while votes and len(lines) < most_lines and (line := votes.best(is_open)):
        found = _held_along(ours, theirs, line)
        shares = np.nan_to_num(means_by(ours.window, found))
        found &= (shares >= _OF_A_WINDOW / 2)[ours.window] & ~is_held
        line_of[found] = len(lines)
        is_held |= found
        lines.append(line)
        is_left = is_open & (means_by(ours.window, is_held) < _OF_ALL_NOTES)
        if is_held.mean() < _HOPELESS or np.array_equal(is_left, is_open):
            break
        is_open = is_left
    return is_held, lines, line_of


def _end_to_end(ours: Copy, theirs: Copy) -> _Line:
    scale = float(np.ptp(theirs.time) / np.ptp(ours.time)) if np.ptp(ours.time) and np.ptp(theirs.time) else 1.0
    our_lowest, their_lowest = (each.pitch[each.is_pitched].min(initial=127) for each in (ours, theirs))
    return _Line(scale, theirs.time[0] - scale * ours.time[0], int(their_lowest - our_lowest) % 12)


class _Votes(NamedTuple):
    """The offsets that the shared seeds ask for, at the tempo and the key on which most of them agree."""

    scale: float
    semitones: int
    offset: Floats
    window: Ints  # of the seed in our piece
    near: float

    @classmethod
    def between(cls, ours: Copy, theirs: Copy) -> "_Votes | None":
        our_seeds, our_time, our_length, our_pitch = ours.seeds
        their_seeds, their_time, their_length, their_pitch = theirs.seeds
        firsts = their_seeds.searchsorted(our_seeds)
        counts = their_seeds.searchsorted(our_seeds, "right") - firsts
        turn = np.arange(len(our_seeds)) - our_seeds.searchsorted(our_seeds)  # so that a loop meets its own repeat
        firsts += np.clip(turn - _VOTES // 2, 0, np.maximum(counts - _VOTES, 0))
        here, rank = np.nonzero(np.arange(_VOTES) < counts[:, None])
        there = firsts[here] + rank
        shifts = (their_pitch[there] - our_pitch[here]) % 12
        semitones = int(np.bincount(shifts, minlength=12).argmax())
        agrees = (shifts == semitones) & (our_length[here] > 0) & (their_length[there] > 0)
        here, there = here[agrees], there[agrees]
        if not len(here):
            return None
        ratios = their_length[there] / our_length[here]
        scale = float(np.partition(ratios, len(ratios) // 2)[len(ratios) // 2])
        is_near = np.abs(ratios / scale - 1) < _NEAR_RATIO
        if 2 * np.count_nonzero(np.abs(ratios / scale - 1) < 1e-9) < np.count_nonzero(is_near):  # ticks were rounded
            scale = float(their_length[there[is_near]].sum() / our_length[here[is_near]].sum())
        offset = their_time[there] - scale * our_time[here]
        window = ours.window[np.minimum(ours.time.searchsorted(our_time[here]), len(ours.time) - 1)]
        order = np.argsort(offset)
        return cls(scale, semitones, offset[order], window[order], _TOGETHER * ours.pulse * scale)

    def best(self, is_open: Flags) -> _Line | None:
        """Return the line that most seeds of the open windows ask for."""
        offsets = self.offset[is_open[self.window]]
        if not len(offsets):
            return None
        support = offsets.searchsorted(offsets + self.near, "right") - np.arange(len(offsets))
        first = int(support.argmax())
        return _Line(self.scale, float(offsets[first + support[first] // 2]), self.semitones)


def _held_along(ours: Copy, theirs: Copy, line: _Line) -> Flags:
    classes = np.append((np.arange(12) + line.semitones) % 12, _DRUM)[ours.pitch_class]
    near = _TOGETHER * min(ours.pulse * line.scale, theirs.pulse)
    return begun_near(line.scale * ours.time + line.offset, classes, theirs.time, theirs.pitch_class, near)


@kernel
def begun_near(times: Floats, classes: Ints, their_times: Floats, their_classes: Ints, near: float) -> Flags:
    """Tell the notes near whose time the other piece begins one of their class. Both pieces' times rise."""
    found = np.empty(len(times), np.bool_)
    last_begun = np.full(_DRUM + 1, -np.inf)
    other = 0
    for note in range(len(times)):
        while other < len(their_times) and their_times[other] <= times[note] + near:
            last_begun[their_classes[other]] = their_times[other]
            other += 1
        found[note] = last_begun[classes[note]] >= times[note] - near
    return found


def _has_a_part_more(theirs: Copy, ours: Copy, lines: list[_Line]) -> bool:
    """A track whose notes are in no key and no order adds nothing."""
    backwards = (_Line(1 / line.scale, -line.offset / line.scale, -line.semitones % 12) for line in lines)
    is_held = np.any([_held_along(theirs, ours, line) for line in backwards], axis=0)
    is_missing = (np.bincount(theirs.track) >= _A_PART) & (means_by(theirs.track, is_held) < _MISSING_PART)
    parts = (theirs.pitch[theirs.track == track] for track in np.flatnonzero(is_missing))
    return any(len(np.unique(pitch % 12)) <= _A_KEY or not has_no_order(pitch) for pitch in parts)


def _runs_on(piece: Copy, inside: Ints, beyond: Ints, seam: int) -> bool:
    """Tell whether the notes beyond a seam go on with the same music, and are no other piece that was joined on.

    Either they take up earlier figures, or they come in without a break on the same pitches of the same tracks.
    """
    parts = [notes[piece.is_pitched[notes]] for notes in (inside, beyond)]
    known, later = (_figures(np.sort(piece.track[notes] << 40 | notes << 7 | piece.pitch[notes])) for notes in parts)
    if np.isin(later, known).mean() >= _RECURRING:
        return True
    waits = np.diff(piece.time[inside])
    is_soon = piece.time[seam] - piece.time[seam - 1] <= np.quantile(waits, _USUAL_WAIT, method="higher") + 1e-9
    is_held_over = piece.end[:seam].max() > piece.time[seam] + _TOGETHER * piece.pulse
    sounds = piece.track << 7 | piece.pitch
    within, without = (np.sqrt(np.bincount(sounds[notes], minlength=sounds.max() + 1)) for notes in parts)
    is_scored_alike = within @ without > _SAME_SCORING * np.linalg.norm(within) * np.linalg.norm(without)
    return bool(is_soon and is_held_over and is_scored_alike)


def _figures(by_track: Ints) -> Ints:
    """Return a number for each run of five pitches."""
    pitch = by_track & 0x7F
    runs = sum(np.roll(pitch, step) << 7 * step for step in range(5))
    return np.unique(by_track >> 40 << 40 | runs)
