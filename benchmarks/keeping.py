"""`make bench-keeping`: follow the list of files to keep as a curator would, and split a collection.

Of Lakh, only the artists before L are scored. The others are kept back, for a test on labels that chose nothing.
"""

import re
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

import ncdtree
from benchmarks.common import RELEASE, command, launch, released, run_parts, table
from benchmarks.songs import drawn, lakh_before_l, listed_songs, midi_files, named_folder, song_job
from ncdtree.encodings.lines import in_time
from ncdtree.errors import InputError
from ncdtree.formats.midi import MIDI
from ncdtree.formats.notes import Piece
from ncdtree.questions.sources.answer import OfQuery
from ncdtree.store.read import read_record
from trials.midi_bytes import notes_as_midi
from trials.spoilt import JUNK, SPOILT, junk, spoilt

_QUICK = ("distance.neighbours=30", "search.max_rounds=1")
_CASES, _HELD = 40, 0.9


def _result(folder: str, name: str, files: Sequence[Path], *keys: str) -> Path:
    path = Path(folder, f"{name}.h5")
    launch(song_job(folder, files), 2, f"output={path}", *_QUICK, *keys)
    return path


def _piece(file: Path) -> Piece | None:
    try:
        data = file.read_bytes()
        piece = MIDI.shortcut(data) or MIDI.read(data)
    except InputError:
        return None
    return piece if piece.without_drums() else None


def _length_held(answer: OfQuery, piece: Piece) -> float:
    """Return the share of the time from its first pitched note to its last that the passages cover."""
    first, last = piece.seconds(in_time(piece.without_drums()).start[[0, -1]])
    moments = np.linspace(first, last, 1_000)
    spans = [(passage["a"]["start_seconds"], passage["a"]["end_seconds"]) for passage in answer["passages"]]
    return float(np.any([(start <= moments) & (moments <= end) for start, end in spans], axis=0).mean())


def following() -> None:
    """Make a result of the kept files alone, and ask `sources` about every dropped one."""
    with tempfile.TemporaryDirectory() as folder:
        rows = ncdtree.works(_result(folder, "all", lakh_before_l()))["items"]
        job = song_job(folder, lakh_before_l())
        command("run", job, "--set=input.encoding=versions", "--set=distance.neighbours=50", ranks=2, env=released())
        then = command("export", Path(folder, "unused.h5"), "--format=works", env=released())[1]
        kept = _result(folder, "kept", [Path(row["path"]) for row in rows if row["keep"]])
        dropped = [row for row in rows if not row["keep"]]
        pieces = {row["path"]: piece for row in dropped if (piece := _piece(Path(row["path"])))}
        answers = ncdtree.sources(kept, list(map(Path, pieces)), on_error="skip")["queries"]
    held = {answer["query"]: (_length_held(answer, pieces[answer["query"]]), answer["copied"]) for answer in answers}
    lengths, notes = np.array([held.get(row["path"], (0, 0)) for row in dropped]).T
    print(f"{len(dropped):,} of {len(rows):,} files are dropped, and {then.count(',0' + chr(10)):,} by {RELEASE}.")
    print(f"The kept files hold {_HELD:.0%} of the length of {(lengths >= _HELD).mean():.2%} of them,")
    print(f"and {_HELD:.0%} of the notes of {(notes >= _HELD).mean():.2%}. The least held:")
    for place in np.argsort(lengths)[:20]:
        print(f"  {lengths[place]:.2f} {notes[place]:.2f} {dropped[place]['path']}  {dropped[place]['reason']}")
    members = defaultdict(list)
    for row in rows:
        members[row["work"]].append(row)
    is_sound = [[row["keep"] for row in own if not row["flags"]] for own in members.values()]
    print(f"{sum(bool(own) and not any(own) for own in is_sound)} works keep only flagged files, and have a sound one.")
    flags = Counter(flag for row in rows for flag in filter(None, row["flags"].split("; ")))
    print(f"{np.mean([bool(row['flags']) for row in rows]):.2%} of the files are flagged: {dict(flags)}")


def _distinct_songs(count: int) -> list[Piece]:
    """Return songs that their reader finds sound, one for each title."""
    by_title = {re.sub(r"\.\d+$|[^a-z]", "", file.stem.lower()): file for file in lakh_before_l()}
    pieces = filter(None, map(_piece, drawn(list(by_title.values()), count + count // 10)))
    return [piece for piece in pieces if piece.ticks_per_beat and not piece.warnings][:count]


def _write(folder: str, name: str, data: bytes) -> Path:
    path = Path(folder, f"{name}.mid")
    path.write_bytes(data)
    return path


def planted() -> None:
    """Set a worse copy beside each of 200 songs, and junk of each kind among them. Names favour the copies."""
    rng = np.random.default_rng(0)
    cases = [kind for kind in SPOILT for _ in range(_CASES)]
    songs = _distinct_songs(3 * len(cases))
    songs = [songs[k] for k in rng.permutation(len(songs))]
    originals, others = songs[: len(cases)], songs[len(cases) :]
    with tempfile.TemporaryDirectory() as folder:
        files = [_write(folder, f"other {k}", notes_as_midi(song)) for k, song in enumerate(others[::4])]
        for k, (kind, song) in enumerate(zip(cases, originals, strict=True)):
            files.append(_write(folder, f"copy {k}", spoilt(kind, song, others[2 * k : 2 * k + 2], rng)))
            files.append(_write(folder, f"original {k}", notes_as_midi(song)))
        for k in range(_CASES):
            files += [
                _write(folder, f"{kind} {k}", junk(kind, others[rng.integers(len(others))], rng)) for kind in JUNK
            ]
        rows = {Path(row["path"]).stem: row for row in ncdtree.works(_result(folder, "planted", files))["items"]}

    def outcomes() -> Iterator[list[object]]:
        for kind in SPOILT:
            own = [k for k, each in enumerate(cases) if each == kind]
            yield [kind, len(own), *(sum(rows[f"{side} {k}"]["keep"] for k in own) for side in ("original", "copy"))]

    table("Worse copies", ["kind", "cases", "the original stays", "the copy stays"], outcomes())
    for k, kind in enumerate(cases):
        if not rows[f"original {k}"]["keep"]:
            print(f"  {kind}: {rows[f'original {k}']['reason']}")
    flags = {kind: [rows[f"{kind} {k}"]["flags"] for k in range(_CASES)] for kind in JUNK}
    counts = ([kind, _CASES, sum(kind in own for own in each), sum(map(bool, each))] for kind, each in flags.items())
    table("Junk", ["kind", "cases", "flagged so", "flagged at all"], counts)


def vienna() -> None:
    """Four scores, each with the performances of 22 pianists: alone, and among other music."""
    folder = named_folder("NCDTREE_VIENNA")
    files = [
        *sorted(folder.glob("musicxml/*.musicxml")),
        *(f for f in midi_files(folder) if re.search(r"(?<!1st-3rd)_p\d\d$", f.stem)),
    ]
    with tempfile.TemporaryDirectory() as scratch:
        for name, others in (("alone", []), ("among 1,000 songs", drawn(listed_songs(), 1_000))):
            rows = ncdtree.works(_result(scratch, str(len(others)), [*files, *others]))["items"]
            own = [row for row in rows if Path(row["path"]).is_relative_to(folder)]
            works = Counter((re.sub(r"_p\d\d$", "", Path(row["path"]).stem), row["work"]) for row in own)
            print(
                f"{name}: {sum(not row['keep'] for row in own)} of {len(own)} dropped; by piece and work: {dict(works)}"
            )


def splitting() -> None:
    """Split 80/10/10, and count the test files that have a namesake in the training part."""
    with tempfile.TemporaryDirectory() as folder:
        result = _result(folder, "all", lakh_before_l(), "passages=true")
        record = read_record(result)
        found = ncdtree.split(result)
    part = np.array([row["part"] for row in found["items"]])
    passages = np.column_stack([record.passages.pairs[side]["item"] for side in "ab"])
    ties = {
        "listed pairs": record.found_works.pairs.items,
        "links": record.evidence.links["items"],
        "passages": passages,
    }
    print(", ".join(f"{each['part']} {each['share']:.2%}" for each in found["parts"]))
    print(", ".join(f"{np.not_equal(*part[own].T).sum()} of {len(own):,} {name} cross" for name, own in ties.items()))
    paths = list(map(Path, record.files.path))
    titles = np.array([re.sub(r"\.\d+$", "", path.stem).lower() for path in paths])
    names = np.char.add(titles, [path.parent.name for path in paths])

    def namesakes(part: np.ndarray) -> list[str]:
        return [f"{np.isin(own[part == 'test'], own[part == 'train']).mean():.1%}" for own in (names, titles)]

    rows = [
        ["`ncdtree split`", *namesakes(part)],
        ["at random", *namesakes(np.random.default_rng(0).permutation(part))],
    ]
    table("Test files with a namesake in the training part", ["split", "same artist and title", "same title"], rows)


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (following, planted, vienna, splitting)}, sys.argv[1:])
