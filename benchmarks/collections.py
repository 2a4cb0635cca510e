"""`make bench-collections`: real collections on 2 ranks, beside the release where that takes under 15 minutes."""

import hashlib
import io
import json
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import mido
import numpy as np
import symusic

from benchmarks.common import Launch, command, data_folder, launch, released, run_parts, table
from benchmarks.fuzz import read_both_ways
from benchmarks.songs import drawn, listed_songs, song_folder, song_job
from ncdtree.formats.midi import MIDI
from ncdtree.formats.midi.quick import read_well_formed

_STAGES = ("reading", "distances", "bounds", "search")
_HEADINGS = ["job", "items", *_STAGES, "whole, s", "GiB", "S(T)", "check: took, s", "says, s", "says, GiB"]


def _warm_up(*environments: dict[str, str] | None) -> None:
    """Have the kernels compiled, off the clock."""
    for env in environments:
        for encoding in ("piano-roll", "style"):
            with tempfile.TemporaryDirectory() as folder:
                source = {"paths": str(data_folder() / "genres"), "encoding": encoding}
                launch(source, 2, f"output={folder}/r.h5", env=env)
                command("place", f"{folder}/r.h5", _new_piece(), env=env)


def _new_piece() -> Path:
    return min(data_folder().glob("piano/*/*"))


def _row(name: str, done: Launch) -> list[object]:
    times = (f"{seconds:.1f}" for seconds in (*map(done.stage, _STAGES), done.seconds))
    return [name, len(done.record.labels), *times, f"{done.all_ranks_mib / 1024:.2f}", f"{done.record.tree.score:.6f}"]


def _checked(job: Path) -> list[str]:
    seconds, printed, *_ = command("check", job, "--ranks", 2, "--json")
    found = json.loads(printed)
    memory = (2 * found["bytes_a_rank"] + found["bytes_a_node"]) / 2**30
    return [f"{seconds:.0f}", f"{found['seconds_on_ranks']:.0f}", f"{memory:.2f}"]


def reading() -> None:
    """Race the readers on well-formed songs."""
    songs = [data for file in drawn(listed_songs(), 300) if read_both_ways(data := file.read_bytes()) == "quick"]

    def parsed(data: bytes) -> bool:
        try:
            return bool(mido.MidiFile(file=io.BytesIO(data)).tracks and symusic.Score.from_midi(data).tracks)
        except Exception:  # each library has errors of its own
            return False

    songs, seconds = list(filter(parsed, songs)), {}
    readers = {
        "mido's parsing alone": lambda data: mido.MidiFile(file=io.BytesIO(data)),
        "ncdtree, to notes": read_well_formed,
        "symusic, to notes": symusic.Score.from_midi,
    }
    for name, read in readers.items():
        started = time.monotonic()
        for data in songs:
            read(data)
        seconds[name] = (time.monotonic() - started) / len(songs)
    rows = ([name, f"{each * 1e3:.2f}", f"{max(seconds.values()) / each:.0f}"] for name, each in seconds.items())
    table(f"{len(songs)} well-formed songs, on one core", ["reader", "ms a song", "times mido"], rows)


def _way_of(file: Path) -> str:
    return read_both_ways(file.read_bytes())


def same_notes() -> None:
    """Hold the compiled reader to mido on all music at hand. Any difference is raised."""
    reference = [file for file in data_folder().rglob("*") if file.suffix.lower() in MIDI.suffixes]
    with ProcessPoolExecutor() as cores:
        sets = {"reference data": reference, "listed songs": listed_songs()}
        ways = ((name, Counter(cores.map(_way_of, files, chunksize=20))) for name, files in sets.items())
        rows = ([name, way["quick"], way["mido"], way["refused"]] for name, way in ways)
        table("Notes and warnings are the same", ["files", "read quickly", "left to mido", "refused"], rows)


def small() -> None:
    """Time the composers, one placing among the pianists, and a first run."""
    _warm_up(None, released())

    def rows() -> Iterator[list[object]]:
        composers, both = {"paths": str(data_folder() / "composers")}, (None, released())
        times = np.median([[launch(composers, 2, env=env).seconds for env in both] for _ in range(3)], axis=0)
        yield ["composers, piano roll and bzip2; median of 3", *(f"{seconds:.1f}" for seconds in times)]
        with tempfile.TemporaryDirectory() as folder:
            caches = ((env or {}) | {"NCDTREE_CACHE": f"{folder}/{k}"} for k, env in enumerate(both))
            times = (launch(composers, 2, env=env).seconds for env in caches)
            yield ["the same as a first run, which compiles", *(f"{seconds:.1f}" for seconds in times)]
            pianists, times = {"paths": str(data_folder() / "pianists"), "encoding": "style"}, []
            for k, env in enumerate(both):
                launch(pianists, 2, f"output={folder}/{k}.h5", "search.max_rounds=1", env=env)
                times.append(command("place", f"{folder}/{k}.h5", _new_piece(), env=env)[0])
            yield ["`place` among the 411 pianists", *(f"{seconds:.1f}" for seconds in times)]

    table("The whole command, in seconds", ["work", "ncdtree", "the release"], rows())


def songs_2000() -> None:
    """Run 2,000 songs, and place one piece among them. The release's search is the long one."""
    _warm_up(None, released())
    with tempfile.TemporaryDirectory() as folder:
        job, runs = song_job(folder, drawn(listed_songs(), 2_000)), []

        def rows() -> Iterator[list[object]]:
            checked = _checked(job)
            runs.append(launch(job, 2, f"output={folder}/new.h5"))
            yield _row("2,000 songs", runs[0]) + checked
            runs.append(launch(job, 2, f"output={folder}/old.h5", env=released()))
            yield [*_row("the release", runs[1]), "", "", ""]

        table("Seconds by stage, and memory over all ranks", _HEADINGS, rows())
        new, old = (run.record for run in runs)
        same = np.flatnonzero(np.equal(new.files.encoded_sha256, old.files.encoded_sha256))
        for name, view in new.views.items():
            assert np.array_equal(view.matrix[np.ix_(same, same)], old.views[name].matrix[np.ix_(same, same)])
        print(f"\nAll views are equal, but for the {len(new.labels) - len(same)} songs that the release misread.")
        print(f"`place` takes {command('place', f'{folder}/new.h5', _new_piece())[0]:.1f} s,")
        print(f"and {command('place', f'{folder}/old.h5', _new_piece(), env=released())[0]:.0f} s in the release.")


def _large(name: str, files: Sequence[Path]) -> None:
    _warm_up(None)
    with tempfile.TemporaryDirectory() as folder:
        checked = _checked(job := song_job(folder, files, keep_views=False))
        table("Seconds by stage, and memory over all ranks", _HEADINGS, [_row(name, launch(job, 2)) + checked])


def songs_6657() -> None:
    """Run all listed songs."""
    _large("all listed songs, `keep_views: false`", listed_songs())


def all_songs() -> None:
    """Run every distinct song."""
    files = sorted(file for file in song_folder().rglob("*") if file.suffix.lower() in MIDI.suffixes)
    distinct = {hashlib.sha256(file.read_bytes()).digest(): file for file in reversed(files)}
    _large("all distinct songs, `keep_views: false`", sorted(distinct.values()))


if __name__ == "__main__":
    parts = (reading, small, songs_2000, songs_6657, same_notes, all_songs)
    run_parts({part.__name__: part for part in parts}, sys.argv[1:], only_by_name=["all_songs"])
