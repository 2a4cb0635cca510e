"""`make bench-sources`: passages that are planted in other pieces, false alarms, and the speed of `sources`.

Of Lakh, only the artists before L are scored. The others are kept back, for a test on labels that chose nothing.
"""

import functools
import os
import re
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

import ncdtree
from benchmarks.common import command, data_folder, launch, run_parts, table
from benchmarks.songs import drawn, lakh_before_l, listed_songs, midi_files, named_folder, song_job
from ncdtree.analysis.linked_sets import linked_sets, links_by
from ncdtree.encodings.lines import in_time, melody_of
from ncdtree.errors import InputError
from ncdtree.formats.notes import Piece
from ncdtree.formats.reading import format_of
from ncdtree.formats.table import MUSIC
from ncdtree.questions.sources.answer import OfQuery
from ncdtree.store.lookup import Lookup
from trials.midi_bytes import notes_as_midi
from trials.planted import Planted, planted, with_changed_notes

SPARSE, QUICK = "distance.neighbours=30", "search.max_rounds=1"
_BARS = (2, 4, 8, 16)
_HOSTS, _FOLDS = 800, 4
_TRIALS = {2: 100, 4: 100, 8: 400, 16: 100}  # by the bars
_CHANGED = 0.1


def _works_of(files: Sequence[Path]) -> dict[Path, int]:
    """Files are of one work if they have one title, or if a job of `versions` says so."""
    with tempfile.TemporaryDirectory() as folder:
        record = launch(song_job(folder, files), 2, "input.encoding=versions", SPARSE, QUICK).record
    paths = list(map(Path, record.files.path))
    titles = [re.sub(r"\.\d+$|[^a-z0-9]", "", path.stem.lower()) for path in paths]
    links = np.vstack([links_by(titles), links_by(record.found_works.work.tolist())])
    return dict(zip(paths, linked_sets(len(paths), links).tolist(), strict=True))


@functools.lru_cache(64)
def _usable(file: Path) -> Piece | None:
    try:
        data = file.read_bytes()
        kind = format_of(MUSIC, data, file.name)
        piece = kind.shortcut(data) or kind.read(data)
    except InputError:
        return None
    return piece if piece.ticks_per_beat and piece.without_drums() else None


def _bar(piece: Piece) -> float:
    """Return the quarter notes of its first bar."""
    return next((float(metre.quarters()) for _, metre in piece.notation.metres if metre), 4.0)


def _plant(files: Sequence[Path], host: Piece, bars: int, is_tune: bool, seed: int) -> tuple[Path, Planted]:
    """Draw a source and its bars, until they have two notes a bar on four pitches or more."""
    rng = np.random.default_rng([seed, bars, is_tune])
    while True:
        file = files[rng.integers(len(files))]
        if source := _usable(file):
            source = replace(source, tracks=[melody_of(source)]) if is_tune else source
            plant = planted(source, host, bars * _bar(source), rng)
            notes = in_time(plant.piece.without_drums())
            pitches = notes.pitch[(notes.start >= plant.start) & (notes.start < plant.stop)]
            if len(pitches) >= 2 * bars and len(set(pitches)) >= 4:
                return file, with_changed_notes(plant, _CHANGED, rng) if is_tune else plant


def _grades(answer: OfQuery, plant: Planted, bars: int, is_source: set[str]) -> tuple[bool, bool]:
    """Tell whether a passage of the right work lies there, and whether it begins and ends within a bar of it."""
    beat = plant.piece.ticks_per_beat
    bar = (plant.stop - plant.start) / bars
    for passage in answer["passages"]:
        a = passage["a"]
        first = a["start_beat"] * beat
        last = a["end_beat"] * beat
        if passage["path"] in is_source and first <= plant.last and last >= plant.start:
            return True, abs(first - plant.start) <= bar and abs(last - plant.last) <= bar
    return False, False


def _trials(
    result: Path, work: dict[Path, int], hosts: Sequence[Piece], bars: int, is_tune: bool, count: int
) -> list[tuple[bool, bool]]:
    files = list(map(Path, Lookup(result).column("path")))
    plants = [_plant(files, hosts[seed % len(hosts)], bars, is_tune, seed) for seed in range(count)]
    answers = ncdtree.sources(result, [notes_as_midi(plant.piece) for _, plant in plants])["queries"]
    return [
        _grades(answer, plant, bars, {str(other) for other in files if work[other] == work[file]})
        for answer, (file, plant) in zip(answers, plants, strict=True)
    ]


def _curve(title: str, folds: Sequence[tuple[Path, Sequence[Piece]]], work: dict[Path, int]) -> None:
    def row(bars: int) -> Iterator[object]:
        yield from (bars, _TRIALS[bars])
        for is_tune in (False, True):
            count = _TRIALS[bars] // len(folds)
            grades = [each for result, hosts in folds for each in _trials(result, work, hosts, bars, is_tune, count)]
            yield from (f"{share:.1%}" for share in np.mean(grades, axis=0))

    headings = ["bars", "trials", "all tracks", "and within a bar", "one track, changed", "and within a bar"]
    table(title, headings, (list(row(bars)) for bars in _BARS))


def _alarms(answers: Sequence[OfQuery]) -> None:
    """Print how many hosts are not called original, and the first passage of each of those."""
    alarms = [answer for answer in answers if answer["passages"]]

    def row(answer: OfQuery) -> list[object]:
        passage = answer["passages"][0]
        names = ("/".join(Path(path).parts[-2:]) for path in (answer["query"], passage["path"]))
        place = passage["a"]
        return [*names, answer["verdict"], passage["bits"], place["part"], " ".join(place["names"][:16])]

    title = f"{len(alarms)} of {len(answers)} hosts alone are not called original: {len(alarms) / len(answers):.1%}"
    table(title, ["host", "source", "verdict", "bits", "part", "notes"], map(row, alarms))


def lakh() -> None:
    """One song of each of some works is a host, and no song of those works is in the collection."""
    work = _works_of(lakh_before_l())
    left_out = set(np.random.default_rng(1).choice(sorted(set(work.values())), _HOSTS, replace=False).tolist())
    hosts = list({number: file for file, number in work.items() if number in left_out}.values())
    with tempfile.TemporaryDirectory() as folder:
        result = Path(folder, "r.h5")
        files = [file for file, number in work.items() if number not in left_out]
        launch(song_job(folder, files), 2, SPARSE, QUICK, f"output={result}")
        _alarms(ncdtree.sources(result, hosts, on_error="skip")["queries"])
        _curve(f"Among {len(files):,} songs", [(result, list(filter(None, map(_usable, hosts))))], work)


def renaissance() -> None:
    """Each quarter of the scores is the hosts for the other three."""
    files = sorted((data_folder() / "scores/renaissance").glob("*/*"))
    with tempfile.TemporaryDirectory() as folder:
        folds = []
        answers = []
        for fold in range(_FOLDS):
            hosts = files[fold::_FOLDS]
            result = Path(folder, f"{fold}.h5")
            launch(song_job(folder, [file for file in files if file not in hosts]), 2, QUICK, f"output={result}")
            folds.append((result, list(map(_usable, hosts))))
            answers += ncdtree.sources(result, hosts)["queries"]
        _alarms(answers)
        _curve(f"Among {len(files) - len(hosts)} scores", folds, {file: k for k, file in enumerate(files)})


def speed() -> None:
    """Ask all of Lakh, and then find its shared passages. $NCDTREE_KEEP names a file in which to keep the result."""
    with tempfile.TemporaryDirectory() as folder:
        result = Path(os.environ.get("NCDTREE_KEEP") or f"{folder}/r.h5")
        job = song_job(folder, midi_files(named_folder("NCDTREE_LAKH")))
        made = launch(job, 2, SPARSE, f"output={result}")
        count = len(made.record.labels)
        size = result.stat().st_size
        queries = drawn(listed_songs(), 1_000)
        command("sources", result, queries[0])  # which compiles
        one = [command("sources", result, query, every=3_600)[0] for query in queries[1:10]]
        many = command("sources", result, *queries, "--on-error", "skip", "-o", f"{folder}/sources.csv")
        shared = launch(job, 2, SPARSE, f"output={result}", "passages=true")
        rows = [
            ["the job, s", f"{made.seconds:.0f}, of which the index {made.stage('index'):.1f}"],
            ["the result, kB a song", f"{size / count / 1e3:.1f}"],
            ["one query, s", f"{np.median(one):.2f}, from {min(one):.2f} to {max(one):.2f}"],
            ["1,000 queries, s each", f"{many[0] / len(queries):.3f}, with {many[3][0]:.0f} MiB"],
            ["`passages: true`, s", f"{shared.stage('passages'):.0f}, with {shared.all_ranks_mib:.0f} MiB"],
        ]
        table(f"Among {count:,} songs", ["", ""], rows)
        print(many[1].rpartition("\n\n")[2])


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (lakh, renaissance, speed)}, sys.argv[1:])
