"""Read folders of scores here and in release 0.2.0: python -m benchmarks.scores [--every N] FOLDER...

The release has verovio convert kern, MusicXML and MEI, so it is a second reader of those. abc2midi is one of ABC.
"""

import argparse
import math
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import released, table
from ncdtree.errors import InputError
from ncdtree.formats.midi.read import read_piece
from ncdtree.formats.notes import Piece
from ncdtree.formats.reading import by_suffix, format_of
from ncdtree.formats.scores.table import SCORES

_WITH_VEROVIO = "8afa59d"  # release 0.2.0
_IN_THE_RELEASE = """
import pickle, sys, time
from ncdtree.errors import InputError
from ncdtree.formats.reading import format_of
from ncdtree.formats.table import MUSIC
while score := pickle.load(sys.stdin.buffer):
    started = time.perf_counter()
    try:
        found = vars(format_of(MUSIC, *score).read(score[0]))
    except InputError:
        found = None
    pickle.dump((found, time.perf_counter() - started), sys.stdout.buffer)
    sys.stdout.flush()
"""
Heard = Counter[tuple[int, int, int]]  # notes by their start, pitch and end


def scores_in(folder: Path, every: int) -> Iterator[tuple[bytes, Path]]:
    """Yield each score, and each tune of an ABC file."""
    for path in sorted(path for path in folder.rglob("*") if path.is_file() and by_suffix(SCORES, path))[::every]:
        kind = format_of(SCORES, data := path.read_bytes(), path.name)
        yield from ((score, path) for _, score in (kind.records(data) if kind.records else [("", data)]))


def difference(ours: Piece | None, theirs: Piece | None) -> str:
    """Return the first kind of difference between two readings."""
    if not ours or not theirs:
        return "only read here" if ours else "only read there" if theirs else "refused by both"
    grid = math.lcm(ours.ticks_per_beat or 1, theirs.ticks_per_beat or 1)
    here, there = _heard(ours, grid), _heard(theirs, grid)
    if (all_here := sum(here, Heard())) != (all_there := sum(there, Heard())):
        return _difference_in_notes(all_here, all_there)
    if here != there:
        return "staves"
    if any(not np.array_equal(a.velocity, b.velocity) for a, b in zip(ours.tracks, theirs.tracks, strict=True)):
        return "dynamics"
    ends = [np.array([max(track.end.max() for track in piece.tracks)]) for piece in (ours, theirs)]
    return "same" if np.allclose(ours.seconds(ends[0]), theirs.seconds(ends[1]), 1e-9) else "tempo"


def _heard(piece: Piece, grid: int) -> list[Heard]:
    scale = grid // (piece.ticks_per_beat or 1)
    columns = ((t.start * scale, t.pitch + 128 * t.drum, t.end * scale) for t in piece.tracks)
    return [Heard(zip(*(column.tolist() for column in track), strict=True)) for track in columns]


def _difference_in_notes(here: Heard, there: Heard) -> str:
    def only(notes: Heard, *columns: int) -> Counter[tuple[int, ...]]:
        return Counter(tuple(note[column] for column in columns) for note in notes.elements())

    def sounding(notes: Heard) -> Counter[tuple[int, ...]]:
        changes = only(notes, 0, 1)
        changes.subtract(only(notes, 2, 1))
        return changes

    if only(here, 0, 1) == only(there, 0, 1):
        return "lengths"
    if sounding(here) == sounding(there):
        return "ties"
    if only(here, 0, 2) == only(there, 0, 2):
        return "pitches"
    return "times" if abs(here.total() - there.total()) <= 0.01 * there.total() else "number of notes"


def beside_abc2midi(score: bytes, ours: Piece) -> str:
    """Compare starts and pitches, with no chords, ornaments or grace notes played."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.abc").write_bytes(b"%%MIDI ratio 3 1\n%%MIDI chordattack 0\n" + score)
        words = ["abc2midi", "a.abc", "-NGRA", "-NGUI", "-NFER", "-o", "a.mid"]
        subprocess.run(words, cwd=folder, capture_output=True, check=False)
        try:
            theirs = read_piece(Path(folder, "a.mid").read_bytes())
        except (OSError, InputError):
            return "only read here"
    here, there = (
        sorted(
            (round(Fraction(12 * s, p.ticks_per_beat or 1)), k)
            for t in p.tracks
            for s, k in zip(*map(np.ndarray.tolist, (t.start, t.pitch)), strict=True)
        )
        for p in (ours, theirs)
    )
    if len(here) != len(there):
        return "number of notes"
    return (
        "same" if here == there else "times" if sorted(k for _, k in here) == sorted(k for _, k in there) else "pitches"
    )


def _row(folder: Path, every: int, release: subprocess.Popen[bytes], is_verbose: bool) -> list[Any]:
    assert release.stdin and release.stdout
    outcomes, kinds, tunes, seconds, size = Counter[str](), Counter[str](), Counter[str](), np.zeros(2), 0
    for score, path in scores_in(folder, every):
        started, kind = time.perf_counter(), format_of(SCORES, score, path.name)
        try:
            ours = kind.read(score)
        except InputError:
            ours = None
        taken = time.perf_counter() - started
        pickle.dump((score, path.name), release.stdin)
        release.stdin.flush()
        fields, there = pickle.load(release.stdout)
        seconds, size = seconds + np.array([taken, there]), size + len(score)
        outcomes["refused" if not ours else "warned of" if ours.warnings else "read"] += 1
        kinds[found := difference(ours, fields and Piece(**fields))] += 1
        if ours and kind.name == "abc":
            tunes[beside_abc2midi(score, ours)] += 1
        if is_verbose and found != "same":
            print(found, path, sep="\t", file=sys.stderr)
    listed = ("; ".join(f"{kind} {count:,}" for kind, count in each.most_common()) for each in (kinds, tunes))
    counts = (f"{outcomes[name]:,}" for name in ("read", "warned of", "refused"))
    return [folder.name, f"{size / 1e6:.1f}", *counts, *listed, *(f"{each:.1f}" for each in seconds)]


def main() -> None:
    """Print a row for each folder. The release keeps its conversions, so its time counts only in a new cache."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--every", type=int, default=1, help="take only every Nth file")
    parser.add_argument("--cache", help="the release's cache, which is a new one unless given")
    parser.add_argument("--verbose", action="store_true", help="name each file that differs")
    given, pipe = parser.parse_args(), subprocess.PIPE
    headings = [
        "scores",
        "MB",
        "read",
        "warned of",
        "refused",
        "beside 0.2.0",
        "beside abc2midi",
        "s",
        "s there",
    ]
    with tempfile.TemporaryDirectory() as cache:
        env = os.environ | released(_WITH_VEROVIO) | {"NCDTREE_CACHE": given.cache or cache}
        with subprocess.Popen([sys.executable, "-c", _IN_THE_RELEASE], stdin=pipe, stdout=pipe, env=env) as release:
            table("Scores", headings, (_row(folder, given.every, release, given.verbose) for folder in given.folders))
            release.communicate(pickle.dumps(None))


if __name__ == "__main__":
    main()
