"""Mangle MIDI files and scores, and see what the readers make of them."""

import re
import signal
from collections import Counter
from dataclasses import replace

import numpy as np

from ncdtree.encodings.table import ENCODINGS
from ncdtree.errors import InputError
from ncdtree.formats.midi.quick import read_quickly, read_well_formed
from ncdtree.formats.midi.read import read_piece
from ncdtree.formats.reading import format_of
from ncdtree.formats.table import MUSIC

MOST_SECONDS = 10
_NASTY = (
    b"\xff\xff\xff\x7f",
    b"\xff\x2f\x00",
    b"MTrk",
    b"MThd\0\0\0\6",
    b"\xff\x51\x03\xff\xff\xff",
    b"\0\0",
    b"\xf0\x8f",
)
_WORD = re.compile(rb"<[^<>]*/>|<(\w+)[^<>]*>[^<>]*</\1>|\"[^\"<>]*\"|-?\d+|[^\s<>\d\"=/]+")
_ODD_NUMBERS = (b"0", b"-1", b"1", b"3", b"7", b"1.5", b"999999999", b"", b"x")


def mangled(data: bytes, rng: np.random.Generator) -> bytes:
    """Overwrite, insert, delete or cut, a few times. Half of all files keep their chunks' lengths."""
    in_place = rng.random() < 0.5
    for _ in range(rng.integers(1, 3 if in_place else 6)):
        at, count = int(rng.integers(len(data) + 1)), int(rng.integers(1, 5))
        patch = (rng.bytes(count), _NASTY[rng.integers(len(_NASTY))], b"")[rng.integers(3)]
        lost = len(patch) if in_place else (0, count, count, len(data))[rng.integers(4)]
        data = data[:at] + patch + data[at + lost :]
    return data


def reworded(score: bytes, others: bytes, rng: np.random.Generator) -> bytes:
    """Change a few numbers, words or elements, so that a score mostly still parses. New ones come from `others`."""
    for _ in range(rng.integers(1, 6)):
        if not (words := list(_WORD.finditer(score))):
            break
        word = words[rng.integers(len(words))]
        alike = [other[0] for other in _WORD.finditer(others) if other[0][:1].isalnum() == word[0][:1].isalnum()]
        alike = [other for other in alike if all((other[:1] == c) == (word[0][:1] == c) for c in (b"<", b'"'))]
        odd = _ODD_NUMBERS[rng.integers(len(_ODD_NUMBERS))]
        other = alike[rng.integers(len(alike))] if alike else b""
        choices = (other, word[0] + other, b"", re.sub(rb"\d+", odd, word[0], count=1))
        score = score[: word.start()] + choices[rng.integers(4)] + score[word.end() :]
    return score


def fuzz_scores(seeds: list[bytes], cases: int, rng: np.random.Generator, capped: bool = False) -> Counter[str]:
    """Read changed scores. A refusal that only passes on Python's own error is a bug too."""
    outcomes, kinds = Counter[str](), [format_of(MUSIC, seed) for seed in seeds]
    for case in range(cases):
        seed, kind = seeds[case % len(seeds)], kinds[case % len(seeds)]
        other = seeds[rng.choice([place for place, each in enumerate(kinds) if each is kind])]
        data = reworded(seed, other, rng) if rng.random() < 0.8 else mangled(seed, rng)
        if capped:
            signal.alarm(MOST_SECONDS)
        try:
            piece = kind.read(data)
        except InputError as error:
            assert not str(error).startswith("it is damaged:"), data
            outcomes["refused"] += 1
            continue
        for track, spellings in zip(piece.tracks, piece.notation.spellings, strict=True):
            assert len(spellings) == len(track.start) > 0 and (np.diff(track.start, prepend=0) >= 0).all(), data
            assert (track.end >= track.start).all() and (
                track.drum | ((7 * spellings - track.pitch) % 12 == 0)
            ).all(), data
        outcomes["warned of" if piece.warnings else "read"] += 1
    return outcomes


def read_both_ways(data: bytes) -> str:
    """Return which reader takes a file, having held the compiled one's notes and warnings to mido's."""
    try:
        quick = read_quickly(data)
    except InputError:
        quick = None
    try:
        piece = read_piece(data)
    except InputError:
        assert quick is None
        return "refused"
    if quick is None:
        return "mido"
    assert replace(quick, tracks=[]) == replace(piece, tracks=[]) and list(quick.tempos) == list(piece.tempos)
    assert all(np.array_equal(ours, theirs) for ours, theirs in zip(quick.tracks, piece.tracks, strict=True))
    return "quick" if read_well_formed(data) else "repaired"


def fuzz(seeds: list[bytes], cases: int, rng: np.random.Generator, capped: bool = False) -> Counter[str]:
    """Encode mangled files. Any error but an InputError is a bug, and is raised."""
    outcomes = Counter[str]()
    for case in range(cases):
        data = mangled(seeds[case % len(seeds)], rng)
        if capped:
            signal.alarm(MOST_SECONDS)
        outcomes["read quickly"] += read_both_ways(data) == "quick"
        try:
            for name in ("piano-roll", "style"):
                ENCODINGS[name].encode(data)
            outcomes["read"] += 1
        except InputError:
            outcomes["refused"] += 1
    return outcomes
