"""`make bench-collections`: real collections on 2 ranks."""

import hashlib
import io
import json
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import mido
import numpy as np
import symusic

from benchmarks.common import RELEASE, Launch, command, data_folder, launch, released, run_parts, table
from benchmarks.songs import drawn, listed_songs, midi_files, named_folder, song_job
from ncdtree.distance.neighbours.given import nearest_in_matrix
from ncdtree.formats.midi.quick import read_well_formed
from ncdtree.store.read import read_record
from trials.mangling import read_both_ways

_STAGES = ("reading", "distances", "bounds", "search")
_HEADINGS = ["job", "items", *_STAGES, "whole, s", "GiB", "S(T)", "check: took, s", "says, s", "says, GiB"]


def _warm_up(*environments: dict[str, str] | None) -> None:
    """Have the kernels compiled, off the clock."""
    for env in environments:
        for encoding in ("piano-roll", "style"):
            with tempfile.TemporaryDirectory() as folder:
                source = {"paths": str(data_folder() / "genres"), "encoding": encoding}
                launch(source, 2, f"output={folder}/r.h5", env=env)
                command("show", f"{folder}/r.h5", env=env)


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
    reference = midi_files(data_folder())
    with ProcessPoolExecutor() as cores:
        sets = {"reference data": reference, "listed songs": listed_songs()}
        ways = ((name, Counter(cores.map(_way_of, files, chunksize=20))) for name, files in sets.items())
        rows = ([name, way["quick"], way["mido"], way["refused"]] for name, way in ways)
        table("Notes and warnings are the same", ["files", "read quickly", "left to mido", "refused"], rows)


def small() -> None:
    """Time the compiling of a first run, and one placing among the pianists."""
    _warm_up(None)

    def rows() -> Iterator[list[object]]:
        with tempfile.TemporaryDirectory() as folder:
            composers, cache = (
                {"paths": str(data_folder() / "composers"), "encoding": "piano-roll"},
                {"NCDTREE_CACHE": f"{folder}/cache"},
            )
            first, second = (launch(composers, 2, env=cache).seconds for _ in range(2))
            yield ["what a first run adds, with the piano roll and bzip2", f"{first - second:.1f}"]

    table("The whole command", ["work", "seconds"], rows())


def songs_2000() -> None:
    """Run 2,000 songs, and ask about their result."""
    _warm_up(None)
    with tempfile.TemporaryDirectory() as folder:
        checked, result = (
            _checked(job := song_job(folder, drawn(listed_songs(), 2_000), focus="overall")),
            f"{folder}/r.h5",
        )
        row = _row("2,000 songs", launch(job, 2, f"output={result}")) + checked
        table("Seconds by stage, and memory over all ranks", _HEADINGS, [row])
        table("The whole command", ["work", "seconds"], [["show", f"{command('show', result)[0]:.1f}"]])


def beside_the_release() -> None:
    """Run 2,000 songs here and in the last release by turns, and compare their times, sizes and distances."""
    versions, seconds = {"this": None, RELEASE: released()}, defaultdict(list)
    _warm_up(*versions.values())
    with tempfile.TemporaryDirectory() as folder:
        job = song_job(folder, drawn(listed_songs(), 2_000), focus="overall")

        def rows() -> Iterator[list[object]]:
            for turn in range(3):
                for name, env in list(versions.items())[:: -1 if turn % 2 else 1]:
                    Path(folder, f"{name}.h5").unlink(missing_ok=True)
                    done = launch(job, 2, f"output={folder}/{name}.h5", env=env)
                    seconds[name].append(done.seconds)
                    yield [*_row(name, done), f"{command('show', f'{folder}/{name}.h5', env=env)[0]:.2f}"]

        table("Seconds by stage, and memory over all ranks", [*_HEADINGS[:-3], "`show`, s"], rows())
        new, old = (read_record(Path(folder, f"{name}.h5")) for name in versions)
        sizes = [Path(folder, f"{name}.h5").stat().st_size / 1e6 for name in versions]
    both = sorted(set(new.labels) & set(old.labels))
    ours, theirs = (
        record.distances.among(np.array(list(map(record.labels.index, both))), None) for record in (new, old)
    )
    same_nearest = np.mean(nearest_in_matrix(ours, 1).item == nearest_in_matrix(theirs, 1).item)
    ratio = np.median(seconds["this"]) / np.median(seconds[RELEASE])
    print(f"\nBy the medians, this version takes {ratio:.2f} times as long.")
    print(f"Its result has {sizes[0]:.0f} MB, against {sizes[1]:.0f}.")
    print(f"The distances differ by {np.abs(ours - theirs).mean():.4f} on average.")
    print(f"{same_nearest:.1%} of the songs have the same nearest.")


def _large(name: str, files: Sequence[Path]) -> None:
    _warm_up(None)
    with tempfile.TemporaryDirectory() as folder:
        checked = _checked(job := song_job(folder, files, focus="overall"))
        table("Seconds by stage, and memory over all ranks", _HEADINGS, [_row(name, launch(job, 2)) + checked])


def songs_6657() -> None:
    """Run all listed songs."""
    _large("all listed songs", listed_songs())


def all_songs() -> None:
    """Run every distinct song."""
    files = midi_files(named_folder("NCDTREE_SONGS"))
    distinct = {hashlib.sha256(file.read_bytes()).digest(): file for file in reversed(files)}
    _large("all distinct songs", sorted(distinct.values()))


if __name__ == "__main__":
    parts = (reading, small, songs_2000, beside_the_release, songs_6657, same_notes, all_songs)
    run_parts({part.__name__: part for part in parts}, sys.argv[1:], only_by_name=["beside_the_release", "all_songs"])
