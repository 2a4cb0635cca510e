"""Fuzz the MIDI readers under caps on time and memory: python -m benchmarks.fuzz [CASES]."""

import resource
import signal
import sys
import time
from collections import Counter
from dataclasses import replace

import numpy as np

from benchmarks.common import data_folder
from ncdtree.encodings.table import ENCODINGS
from ncdtree.errors import InputError
from ncdtree.formats.midi.quick import read_well_formed
from ncdtree.formats.midi.read import read_piece

_SECONDS, _BYTES = 10, 2 << 30
_NASTY = (
    b"\xff\xff\xff\x7f",
    b"\xff\x2f\x00",
    b"MTrk",
    b"MThd\0\0\0\6",
    b"\xff\x51\x03\xff\xff\xff",
    b"\0\0",
    b"\xf0\x8f",
)


def mangled(data: bytes, rng: np.random.Generator) -> bytes:
    """Overwrite, insert, delete or cut, a few times. Half of all files keep their chunks' lengths."""
    in_place = rng.random() < 0.5
    for _ in range(rng.integers(1, 3 if in_place else 6)):
        at, count = int(rng.integers(len(data) + 1)), int(rng.integers(1, 5))
        patch = (rng.bytes(count), _NASTY[rng.integers(len(_NASTY))], b"")[rng.integers(3)]
        lost = len(patch) if in_place else (0, count, count, len(data))[rng.integers(4)]
        data = data[:at] + patch + data[at + lost :]
    return data


def read_both_ways(data: bytes) -> str:
    """Return which reader takes a file, having held the compiled one's notes and warnings to mido's."""
    try:
        quick = read_well_formed(data)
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
    return "quick"


def fuzz(seeds: list[bytes], cases: int, rng: np.random.Generator, capped: bool = False) -> Counter[str]:
    """Encode mangled files. Any error but an InputError is a bug, and is raised."""
    outcomes = Counter[str]()
    for case in range(cases):
        data = mangled(seeds[case % len(seeds)], rng)
        if capped:
            signal.alarm(_SECONDS)
        outcomes["read quickly"] += read_both_ways(data) == "quick"
        try:
            for name in ("piano-roll", "style"):
                ENCODINGS[name].encode(data)
            outcomes["read"] += 1
        except InputError:
            outcomes["refused"] += 1
    return outcomes


def main() -> None:
    """Fuzz from the small files of the reference data."""
    resource.setrlimit(resource.RLIMIT_AS, (_BYTES, _BYTES))
    files = [path for name in ("odd-midi", "midi-conformance") for path in sorted((data_folder() / name).iterdir())]
    seeds, started = [path.read_bytes() for path in files if path.stat().st_size < 3_000], time.monotonic()
    outcomes = fuzz(seeds, int(sys.argv[1]) if sys.argv[1:] else 20_000, np.random.default_rng(1), capped=True)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{dict(outcomes)} in {time.monotonic() - started:.0f} s; peak {peak:.0f} MiB; no case over {_SECONDS} s")


if __name__ == "__main__":
    main()
