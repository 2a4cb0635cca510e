"""The named traits of time: rhythm, metre and tempo."""

import numpy as np

from ncdtree.arrays import Flags, Floats
from ncdtree.encodings.named_traits.tally import Events, Music, Tally, Test, between, only

_LEEWAY, _EXACT = 1.15, 1.04  # ratios: for a rhythm, which may be played by hand; for a written value
_ON_TIME = 0.02  # quarter notes


def _is(value: Floats, wanted: Floats | float, within: float = _LEEWAY) -> Flags:
    return (value * within >= wanted) & (value <= wanted * within)


_RHYTHMS: dict[str, Test] = {
    "even rhythms": lambda a, b, c: _is(a, b) & _is(b, c),
    "dotted rhythms": lambda a, b, c: _is(a, 3 * b),
    "lilting rhythms (long, short, long)": lambda a, b, c: _is(a, 2 * b) & _is(a, c),
    "a long note and two short ones": lambda a, b, c: _is(a, 2 * b) & _is(b, c),
    "two short notes and a long one": lambda a, b, c: _is(a, b) & (c * _LEEWAY >= 2 * b),
    "a long note between two short ones": lambda a, b, c: _is(b, 2 * a) & _is(a, c),
    "sudden changes between long and short notes": lambda a, b, c: (a > 3.5 * b) | (b > 3.5 * a),
}


def _values(music: Music) -> Events:
    """A note's value is the time until the next in its part, if it sounds for most of that time and no longer."""
    wait = np.diff(music.parts.onset)
    length = (music.top_ends - music.parts.onset)[:-1]
    is_plain = (np.diff(music.parts.part) == 0) & between(length / np.maximum(wait, 1), 0.7, 1.1) & music.is_quantised
    return only(is_plain, music.onset_of_parts[:-1], wait / music.quarter)


_VALUES: dict[str, Test] = {
    "whole notes and longer": lambda value: value * _EXACT >= 4,
    "half notes": lambda value: _is(value, 2, _EXACT),
    "quarter notes": lambda value: _is(value, 1, _EXACT),
    "eighth notes": lambda value: _is(value, 1 / 2, _EXACT),
    "sixteenth notes": lambda value: _is(value, 1 / 4, _EXACT),
    "thirty-second notes and shorter": lambda value: value <= _EXACT / 8,
    "triplets": lambda value: _is(value, 2 / 3, _EXACT) | _is(value, 1 / 3, _EXACT) | _is(value, 1 / 6, _EXACT),
}


def _is_compound(beats: np.ndarray) -> Flags:
    return np.asarray((beats > 3) & (beats % 3 == 0))


def _beats(music: Music) -> Events:
    """Return each note's time since its beat, the time left until the next beat, and its length."""
    bars = music.bars
    if not bars:
        return (music.onsets[:0],)
    at = music.whole.chord
    beat = 4 / bars.unit * np.where(_is_compound(bars.beats), 3, 1)
    since = (bars.since_first_beat + _ON_TIME) % beat - _ON_TIME
    length = (music.whole.notes.end - music.whole.notes.start) / music.quarter
    is_known = (bars.beats[at] > 0) & music.is_quantised
    return only(is_known, at, since[at], (beat - since)[at], length, bars.since_first_beat[at])


_BEATS: dict[str, Test] = {
    "notes on the first beat of the bar": lambda since, left, length, in_bar: in_bar < _ON_TIME,
    "notes between the beats": lambda since, left, length, in_bar: since > _ON_TIME,
    "syncopations": lambda since, left, length, in_bar: (since > _ON_TIME) & (length > left + 4 * _ON_TIME),
}


def _metres(music: Music) -> Events:
    bars = music.bars
    return only(bars.beats > 0, music.onsets, bars.beats, bars.unit) if bars else (music.onsets[:0],)


_METRES: dict[str, Test] = {
    "simple duple and quadruple metre": lambda beats, unit: (beats == 2) | (beats == 4),
    "simple triple metre": lambda beats, unit: beats == 3,
    "compound metre": lambda beats, unit: _is_compound(beats),
    "metres of five or seven beats": lambda beats, unit: (beats == 5) | (beats == 7),
    "metres that count in half notes or longer": lambda beats, unit: unit <= 2,
}


def _speeds(music: Music) -> Events:
    """Return the seconds until the next onset, and whether the tempo changes before it."""
    tempo = np.array(list(music.piece.tempos)).searchsorted(music.whole.onset, "right")
    return music.onsets[:-1], np.diff(music.piece.seconds(music.whole.onset)), np.diff(tempo) > 0


_SPEEDS: dict[str, Test] = {
    "very quick notes (over 8 a second)": lambda wait, changes: wait < 1 / 8,
    "quick notes (4 to 8 a second)": lambda wait, changes: between(wait, 1 / 8, 1 / 4),
    "slow notes (under 2 a second)": lambda wait, changes: wait > 1 / 2,
    "changes of tempo": lambda wait, changes: changes,
}

TALLIES = (
    Tally("rhythm", "four-note figures", lambda music: music.threes_in_parts(music.parts.onset), _RHYTHMS),
    Tally("rhythm", "the notes", _values, _VALUES),
    Tally("rhythm", "the notes", _beats, _BEATS),
    Tally("rhythm", "the onsets", _metres, _METRES),
    Tally("tempo", "the onsets", _speeds, _SPEEDS),
)
