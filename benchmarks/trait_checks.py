"""Look for a named trait in a cited place, note by note as a reader of the score would. No code is the traits' own."""

import re
from collections.abc import Callable, Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.excerpts import bars_from, quarters_at
from ncdtree.formats.notes import Piece
from ncdtree.formats.timing import timing_of
from ncdtree.questions.describe.answer import Where

_AT_ONCE = 0.045  # seconds


class Note(NamedTuple):
    """Times are seconds, but for those in quarter notes."""

    start: float
    end: float
    pitch: int
    velocity: int
    track: int
    quarter: float
    quarters: float


class Place:
    """The notes of a piece, and the stretch of it that is cited."""

    def __init__(self, piece: Piece, where: Where) -> None:
        per_beat = piece.ticks_per_beat or 1
        self.piece = piece
        self.notes = sorted(
            Note(
                *piece.seconds(np.array([start, end])),
                pitch,
                velocity,
                track,
                start / per_beat,
                (end - start) / per_beat,
            )
            for track, notes in enumerate(piece.without_drums())
            for start, end, pitch, velocity, _ in np.column_stack(notes).tolist()
        )
        self.bars = []
        if where["seconds"] is not None:
            self.cited = [note for note in self.notes if 0 <= note.start - where["seconds"] < 2 + _AT_ONCE]
        elif where["note"] is not None:
            self.cited = self.notes[where["note"] - 1 :][:8]
        else:
            for bar in bars_from(piece, timing_of(piece), quarters_at(piece, 0)):
                if bar.start > self.notes[-1].quarter:
                    break
                if re.sub(r"\D", "", bar.number) == str(where["bar"]) and bar.movement == where["movement"]:
                    self.bars.append(bar)
            self.cited = [n for n in self.notes if any(bar.start <= n.quarter + 1e-6 < bar.end for bar in self.bars)]

    def struck(self, at: Note, track: int | None = None) -> list[int]:
        """Return the pitches that begin with a note, in all tracks or in one."""
        near = (n for n in self.notes if abs(n.start - at.start) <= _AT_ONCE and track in (None, n.track))
        return sorted({note.pitch for note in near})

    def heard(self, at: Note) -> list[int]:
        """Return the pitches that sound as a note begins."""
        held = {note.pitch for note in self.notes if note.start < at.start and note.end > at.start + _AT_ONCE}
        return sorted(held | set(self.struck(at)))

    def line_from(self, note: Note, count: int, outer: Callable[..., Note] = max) -> list[Note]:
        """Follow the highest or the lowest notes of a track."""
        line = [note]
        while len(line) < count:
            later = [n for n in self.notes if n.track == note.track and n.start > line[-1].start + _AT_ONCE]
            if not later:
                break
            line.append(outer((n for n in later if n.start <= later[0].start + _AT_ONCE), key=lambda n: n.pitch))
        return line


def _near(value: float, wanted: float, leeway: float = 0.2) -> bool:
    return abs(value - wanted) <= leeway * wanted


def _is_shape(pitches: list[int], *shapes: set[int]) -> bool:
    return any({(pitch - root) % 12 for pitch in pitches} in shapes for root in pitches)


def _fits(pitches: list[int], shape: set[int]) -> bool:
    return any({(pitch - root) % 12 for pitch in pitches} <= shape for root in range(12))


_INTERVALS = {"semitones": {1}, "whole tones": {2}, "thirds": {3, 4}, "fourths": {5}, "fifths": {7}, "sixths": {8, 9}}
_INTERVALS |= {"repeated notes": {0}, "tritones": {6}, "sevenths": {10, 11}, "octave leaps": {12}, "steps": {1, 2}}
_INTERVALS["leaps beyond an octave"] = set(range(13, 128))


def _has_move(trait: str, place: Place) -> bool:
    """The next outer note of the same part must follow, with no note of that part left hanging over it."""
    way, name, where = re.fullmatch(r"(rising |falling |)(.*) in the (top line|bass)", trait).groups()
    outer = min if where == "bass" else max
    signs = {"rising ": [1], "falling ": [-1], "": [1, -1]}[way]
    for note in place.cited:
        if note.pitch == outer(place.heard(note)):
            later = (n for n in place.notes if n.start > note.start + _AT_ONCE and n.pitch == outer(place.heard(n)))
            following = next(later, None)
            is_one_voice = following and note.end - following.start <= 0.3 * (note.end - note.start)
            is_in_its_part = is_one_voice and following.pitch in place.struck(following, note.track)
            if is_in_its_part and any(sign * (following.pitch - note.pitch) in _INTERVALS[name] for sign in signs):
                return True
    return False


_FIGURES: dict[str, Callable[[int, int, int], bool]] = {
    "rising scales": lambda *steps: set(steps) <= {1, 2},
    "falling scales": lambda *steps: set(steps) <= {-1, -2},
    "chromatic runs": lambda *steps: set(steps) in ({1}, {-1}),
    "rising broken chords": lambda *steps: min(steps) >= 3,
    "falling broken chords": lambda *steps: max(steps) <= -3,
    "two leaps in one direction": lambda a, b, c: min(a, b) >= 3 or max(a, b) <= -3,
    "a leap and then a step back": lambda a, b, c: (a >= 3 and b in (-1, -2)) or (a <= -3 and b in (1, 2)),
    "neighbour notes": lambda a, b, c: abs(a) in (1, 2) and a + b == 0,
    "trills": lambda a, b, c: abs(a) in (1, 2) and a == -b == c,
    "rocking between two notes": lambda a, b, c: a != 0 and a == -b == c,
    "Alberti figures": lambda a, b, c: a > c > 0 and b == -c,
    "zigzag lines": lambda a, b, c: a * b < 0 > b * c,
    "cambiata figures": lambda a, b, c: a in (-1, -2) and b in (-3, -4) and c in (1, 2),
    "one note struck four times": lambda *steps: set(steps) == {0},
}
_RHYTHMS: dict[str, Callable[[float, float, float], bool]] = {
    "even rhythms": lambda a, b, c: _near(a, b) and _near(b, c),
    "dotted rhythms": lambda a, b, c: _near(a, 3 * b),
    "lilting rhythms": lambda a, b, c: _near(a, 2 * b) and _near(c, a),
    "a long note and two short ones": lambda a, b, c: a > 1.5 * b and _near(b, c),
    "two short notes and a long one": lambda a, b, c: _near(a, b) and c > 1.5 * b,
    "a long note between two short ones": lambda a, b, c: b > 1.5 * max(a, c),
    "sudden changes between long and short notes": lambda a, b, c: max(a / b, b / a) > 3,
}
_SHAPES = {
    "bare octaves": [{0}],
    "bare fifths and fourths": [{0, 7}],
    "bare thirds and sixths": [{0, 3}, {0, 4}],
    "major triads": [{0, 4, 7}],
    "minor triads": [{0, 3, 7}],
    "diminished triads": [{0, 3, 6}],
    "augmented triads": [{0, 4, 8}],
    "suspended fourths and seconds": [{0, 5, 7}],
    "dominant sevenths": [{0, 4, 7, 10}, {0, 4, 10}],
    "minor seventh chords": [{0, 3, 7, 10}],
    "major seventh chords": [{0, 4, 7, 11}],
    "half-diminished sevenths": [{0, 3, 6, 10}],
    "diminished sevenths": [{0, 3, 6, 9}],
}
_SOUNDS: dict[str, Callable[[list[int], list[int]], bool]] = {  # of the pitches that are heard, and that are struck
    "chords of five or more different notes": lambda heard, _: len({pitch % 12 for pitch in heard}) >= 5,
    "chords with a semitone or a major seventh": lambda heard, _: any(
        (b - a) % 12 in (1, 11) for a, b in combinations(heard, 2)
    ),
    "chords with a tritone": lambda heard, _: any((b - a) % 12 == 6 for a, b in combinations(heard, 2)),
    "triads in root position": lambda heard, _: {(pitch - heard[0]) % 12 for pitch in heard} in ({0, 4, 7}, {0, 3, 7}),
    "sixth chords": lambda heard, _: {(pitch - heard[0]) % 12 for pitch in heard} in ({0, 3, 8}, {0, 4, 9}),
    "six-four chords": lambda heard, _: {(pitch - heard[0]) % 12 for pitch in heard} in ({0, 5, 9}, {0, 5, 8}),
    "one voice alone": lambda heard, _: len(heard) == 1,
    "two voices": lambda heard, _: len(heard) == 2,
    "three voices": lambda heard, _: len(heard) == 3,
    "four voices": lambda heard, _: len(heard) == 4,
    "five voices or more": lambda heard, _: len(heard) >= 5,
    "block chords": lambda heard, struck: len(struck) >= 3 and heard == struck,
    "one voice moving among held ones": lambda heard, struck: len(struck) == 1 and len(heard) >= 3,
    "wide spacing": lambda heard, _: heard[-1] - heard[0] > 36,
    "close spacing": lambda heard, _: len(heard) >= 3 and heard[-1] - heard[0] <= 12,
}
_GRIPS: dict[str, Callable[[list[int]], bool]] = {
    "wide chords": lambda grip: len(grip) >= 3 and grip[-1] - grip[0] > 12,
    "thick chords": lambda grip: len(grip) >= 4,
    "octaves in one part": lambda grip: np.diff(grip).tolist() == [12],
    "thirds in one part": lambda grip: np.diff(grip).tolist() in ([3], [4]),
    "sixths in one part": lambda grip: np.diff(grip).tolist() in ([8], [9]),
}
_MOTIONS: dict[str, Callable[[int, int, int], bool]] = {  # of the top's move, the bass's, and their interval
    "contrary motion": lambda top, bass, _: top * bass < 0,
    "movement over a held or repeated bass": lambda top, bass, _: bass == 0 != top,
    "movement under a held or repeated top note": lambda top, bass, _: top == 0 != bass,
    "parallel thirds and sixths": lambda top, bass, apart: (
        top * bass > 0 and {apart, (apart + top - bass) % 12} <= {3, 4, 8, 9}
    ),
    "parallel fifths": lambda top, bass, apart: top == bass != 0 and apart == 7,
    "parallel octaves": lambda top, bass, apart: top == bass != 0 and apart == 0,
}
_VALUES = {"half notes": [2], "quarter notes": [1], "eighth notes": [1 / 2], "sixteenth notes": [1 / 4]}
_VALUES["triplets"] = [2 / 3, 1 / 3, 1 / 6]
_NOTES: dict[str, Callable[[Note], bool]] = {
    "whole notes and longer": lambda note: note.quarters >= 3.2,
    "thirty-second notes and shorter": lambda note: note.quarters <= 0.14,
    "black keys": lambda note: note.pitch % 12 in (1, 3, 6, 8, 10),
    "very high notes": lambda note: note.pitch > 84,
    "high notes": lambda note: note.pitch > 72,
    "low notes": lambda note: note.pitch < 48,
    "very low notes": lambda note: note.pitch < 36,
    "loud notes": lambda note: note.velocity > 90,
    "soft notes": lambda note: note.velocity < 50,
}
_STEPS: dict[str, Callable[[Note, Note], bool]] = {  # of a note and the next in its part
    "detached notes": lambda a, b: a.end - a.start <= 0.65 * (b.start - a.start),
    "notes held exactly until the next": lambda a, b: _near(a.end - a.start, b.start - a.start, 0.03),
    "notes held over the next": lambda a, b: a.end > b.start,
    "accents": lambda a, b: a.velocity >= b.velocity + 10,
    "unchanging loudness": lambda a, b: abs(a.velocity - b.velocity) <= 1,
}
_SPEEDS = {"very quick notes": (0, 0.125), "quick notes": (0.12, 0.26), "slow notes": (0.5, np.inf)}
_SCALES = {"diatonic": {0, 2, 4, 5, 7, 9, 11}, "pentatonic": {0, 2, 4, 7, 9}, "whole-tone": {0, 2, 4, 6, 8, 10}}
_METRES: dict[str, Callable[[int, int], bool]] = {
    "simple duple and quadruple metre": lambda beats, _: beats in (2, 4),
    "simple triple metre": lambda beats, _: beats == 3,
    "compound metre": lambda beats, _: beats in (6, 9, 12),
    "metres of five or seven beats": lambda beats, _: beats in (5, 7),
    "metres that count in half notes or longer": lambda _, unit: unit <= 2,
}


def is_there(trait: str, piece: Piece, where: Where) -> bool:
    """Tell whether a trait begins at some note of the place."""
    place = Place(piece, where)
    if trait.endswith(("in the top line", "in the bass")):
        return _has_move(trait, place)
    name = trait.partition(" (")[0]
    if name in _METRES:
        return any(bar.metre and _METRES[name](*bar.metre) for bar in place.bars)
    return any(any(_signs(name, place, note)) for note in place.cited)


def _signs(name: str, place: Place, note: Note) -> Iterator[bool]:
    line = place.line_from(note, 4)
    later = [n for n in place.notes if n.start > note.start + _AT_ONCE][:200]
    onsets = [note, *(b for a, b in pairwise([note, *later]) if b.start > a.start + _AT_ONCE)]
    heard, struck = place.heard(note), place.struck(note)
    if name in _FIGURES or name in _RHYTHMS:
        test, values = (
            (_FIGURES[name], [n.pitch for n in line]) if name in _FIGURES else (_RHYTHMS[name], [n.start for n in line])
        )
        yield len(line) == 4 and test(*np.diff(values))
    elif name in _SHAPES:
        yield len(struck) >= 2 and _is_shape(heard, *_SHAPES[name])
    elif name in _SOUNDS:
        yield _SOUNDS[name](heard, struck)
    elif name in _GRIPS:
        yield _GRIPS[name](place.struck(note, note.track))
    elif name in _MOTIONS:
        then = place.heard(later[0]) if later else heard
        yield min(len(heard), len(then)) > 1 and _MOTIONS[name](
            then[-1] - heard[-1], then[0] - heard[0], (heard[-1] - heard[0]) % 12
        )
    elif name in _VALUES:
        yield any(0.68 * value <= note.quarters <= 1.12 * value for value in _VALUES[name])
    elif name in _NOTES:
        yield _NOTES[name](note)
    elif name in _STEPS:
        yield len(line) > 1 and _STEPS[name](*line[:2])
    elif name in _SPEEDS:
        following = next((n for n in place.notes if n.start > note.start + 0.01), None)
        yield following is not None and _SPEEDS[name][0] <= following.start - note.start <= _SPEEDS[name][1]
    elif name.startswith("the note "):
        letter, *alter = name.split(" or ")[0].split()[2:]
        yield note.pitch % 12 == "C D EF G A B".index(letter) + len(alter)
    elif name.endswith(" passages"):
        pitches = [pitch for onset in onsets[:8] for pitch in place.heard(onset)]
        kind = name.split()[0]
        yield _fits(pitches, _SCALES[kind]) if kind in _SCALES else len({pitch % 12 for pitch in pitches}) >= 9
    elif name == "chords not struck quite together":
        yield any(n.track == note.track and 0 < n.start - note.start <= 2 * _AT_ONCE for n in place.notes)
    elif name == "changes of tempo":
        changes = place.piece.seconds(np.array(list(place.piece.tempos)))
        yield bool(later) and bool(((changes > note.start) & (changes <= later[0].start + 1e-6)).any())
    else:
        yield from _signs_in_the_bar(name, place, note)


def _signs_in_the_bar(name: str, place: Place, note: Note) -> Iterator[bool]:
    for bar in place.bars:
        if bar.metre and bar.start <= note.quarter + 1e-6 < bar.end:
            beat = 4 / bar.metre.unit * (3 if bar.metre.beats in (6, 9, 12) else 1)
            beats = round(float(note.quarter - bar.start + bar.offset) / beat, 2)
            yield {
                "notes on the first beat of the bar": beats < 0.03,
                "notes between the beats": beats % 1 > 0,
                "syncopations": beats % 1 > 0 and beats % 1 + note.quarters / beat > 1.02,
            }[name]
