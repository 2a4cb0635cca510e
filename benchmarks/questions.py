"""`make bench-questions`: `similar`, `place` and `run --update`, as whole commands.

Of Lakh, only the artists before L are scored. The others are kept back, for a test on labels that chose nothing.
"""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

import ncdtree
from benchmarks.common import RELEASE, as_flags, command, data_folder, launch, released, run_parts, table
from benchmarks.songs import drawn, listed_songs, midi_files, named_folder, song_job
from ncdtree.analysis.agreement import agreement, nearest_leaves
from ncdtree.formats.midi import MIDI
from ncdtree.questions.show import last_update
from ncdtree.result.record import Record
from ncdtree.store.lookup import Lookup
from ncdtree.store.read import read_record

SPARSE, KEEP = "distance.neighbours=30", "distance.keep_items=true"
_TIMES, _TURNS, _FRAGMENT = 3, 7, 12
_ABC = ("=C", "^C", "=D", "^D", "=E", "=F", "^F", "=G", "^G", "=A", "^A", "=B")


def _lakh() -> list[Path]:
    return midi_files(named_folder("NCDTREE_LAKH"))


def _timed(*arguments: object, ranks: int = 0, env: dict[str, str] | None = None) -> tuple[float, str]:
    """Return a command's seconds and output. Watching its memory would take time from its threads."""
    return command(*arguments, ranks=ranks, env=env, every=3_600)[:2]


def _warm_up(*overrides: str) -> None:
    """Have the kernels compiled, off the clock."""
    with tempfile.TemporaryDirectory() as folder:
        files, output = drawn(listed_songs(), 40), f"output={folder}/r.h5"
        launch(song_job(folder, files[6:]), 2, output, *overrides)
        for asked in (files[:1], files[:6]):
            command("similar", f"{folder}/r.h5", *asked)
        command("run", song_job(folder, files), "--update", *as_flags([output, *overrides]))


def answers() -> None:
    """Ask Lakh's sparse result, or the one that $NCDTREE_KEEP names if that is there."""
    _warm_up(SPARSE)
    with tempfile.TemporaryDirectory() as folder:
        result, new = Path(os.environ.get("NCDTREE_KEEP") or f"{folder}/r.h5"), Path(folder, "new")
        if not result.exists():
            launch(song_job(folder, _lakh()), 2, SPARSE, f"output={result}")
        new.mkdir()
        for number, song in enumerate(drawn(listed_songs(), 100)):  # with one more byte, so that none is a member
            (new / f"{number}.mid").write_bytes(song.read_bytes() + b"\0")
        labels = Lookup(result).column("label")
        questions = {
            "a member": [labels[len(labels) // 2]],
            "a new file": [new / "0.mid"],
            "100 new files": [new],
            "12 notes": ["--notes", "GABc dedB GABG"],
        }

        def row(name: str) -> list[object]:
            times = 1 if len(labels) > 100_000 and "100" in name else _TIMES
            runs = [command("similar", result, *questions[name]) for _ in range(times)]
            return [name, ", ".join(f"{run[0]:.2f}" for run in runs), f"{max(run[3][0] for run in runs):.0f}"]

        title = f"Among {len(labels):,} items, in a result of {result.stat().st_size / 1e6:,.0f} MB"
        table(title, ["similar", "seconds", "MiB"], map(row, questions))


def place() -> None:
    """Place a song among 2,000, by turns with the last release, which has a result of its own."""
    songs, sides = drawn(listed_songs(), 2_000), {"now": None, RELEASE: released()}
    song = next(each for each in listed_songs() if each not in songs)
    with tempfile.TemporaryDirectory() as folder:
        launch(
            job := song_job(folder, songs), 2, "search.max_rounds=1", f"output={folder}/{RELEASE}.h5", env=released()
        )
        shutil.copy(f"{folder}/{RELEASE}.h5", f"{folder}/now.h5")
        launch(job, 2, "search.max_rounds=1", KEEP, f"output={folder}/now.h5")
        runs = [
            [_timed("place", f"{folder}/{name}.h5", song, "--json", env=env) for name, env in sides.items()]
            for _ in range(1 + _TURNS)
        ][1:]
    seconds = np.array([[run[0] for run in turn] for turn in runs]).T
    table("Seconds", list(sides), [[", ".join(f"{each:.2f}" for each in side) for side in seconds]])
    ratio = np.median(seconds[1]) / np.median(seconds[0])
    print(f"\n{ratio:.1f} times as fast.")


def _scored_groups(record: Record, is_lakh: bool) -> list[str]:
    return [group if not is_lakh or group.upper() < "L" else "" for group in record.groups]


def _update_rows(name: str, files: Sequence[Path], shares: Sequence[float], *overrides: str) -> Iterator[list[object]]:
    """Hold each update to one fresh run of the same files. A share is of the items before."""
    with tempfile.TemporaryDirectory() as folder:
        flags = as_flags([*overrides, f"output={folder}/full.h5"])
        full_seconds = _timed("run", song_job(folder, files), *flags, ranks=2)[0]
        full = read_record(Path(folder, "full.h5"))
        for share in shares:
            result, few = Path(folder, f"{share}.h5"), set(drawn(files, round(len(files) * share / (1 + share))))
            launch(song_job(folder, [file for file in files if file not in few]), 2, *overrides, f"output={result}")
            flags = as_flags([*overrides, f"output={result}"])
            seconds = _timed("run", song_job(folder, files), "--update", *flags, ranks=2)[0]
            records = read_record(result), full
            ours, fresh = (record.distances.nearest(30).item for record in records)
            groups = _scored_groups(full, name == "Lakh")
            named = np.flatnonzero(np.array(groups) != "")
            yield [
                f"{name}, {share:+.0%}",
                f"{seconds:.1f} / {full_seconds:.1f} = {seconds / full_seconds:.3f}",
                f"{last_update(records[0])['kept_their_cluster']:.1%}",
                f"{(fresh[:, :10, None] == ours[:, None]).any(axis=2).mean():.2%}",
                " / ".join(
                    f"{np.mean([groups[near[k, 0]] == groups[k] for k in named]):.4f}" for near in (ours, fresh)
                ),
                " / ".join(f"{agreement(nearest_leaves(record.tree.joins), groups):.4f}" for record in records),
                " / ".join(f"{record.tree.focus_score:.4f}" for record in records),
            ]
            result.unlink(), result.with_suffix(".h5.previous").unlink()


def _updates(*rows: Iterator[list[object]]) -> None:
    headings = [
        "items",
        "seconds",
        "keep their cluster",
        "a fresh run's 10 nearest",
        "nearest",
        "agreement",
        "focus score",
    ]
    table("The update / a fresh run, on 2 ranks", headings, (row for each in rows for row in each))


def update() -> None:
    """Add 2% to Lakh."""
    _warm_up(SPARSE)
    _updates(_update_rows("Lakh", _lakh(), [0.02], SPARSE))


def drift() -> None:
    """Add more and more, to the tunes and to 2,000 songs, sparse and dense."""
    tunes, songs, melody = midi_files(data_folder() / "tunes"), drawn(listed_songs(), 2_000), "input.encoding=melody"
    _updates(
        _update_rows("tunes, sparse", tunes, [0.02, 0.25, 0.8], melody, SPARSE),
        _update_rows("songs, sparse", songs, [0.02, 0.25, 0.8], SPARSE),
        _update_rows("tunes, dense", tunes, [0.02], melody, KEEP),
        _update_rows("songs, dense", songs, [0.02], KEEP, "search.focus=neighbours"),
    )


def fragments() -> None:
    """Cut 12 notes from each tune at random, transpose them, and type them as ABC."""
    rng, typed = np.random.default_rng(0), {"as it is": [], "with one note changed": [], "with one note left out": []}
    with tempfile.TemporaryDirectory() as folder:
        source, result = {"paths": str(data_folder() / "tunes"), "encoding": "melody"}, f"{folder}/r.h5"
        record, labels = launch(source, 2, SPARSE, f"output={result}").record, []
        for label, path in zip(record.labels, record.files.path, strict=True):
            if len(pitches := MIDI.read(Path(path).read_bytes()).tracks[0].pitch) >= _FRAGMENT:
                cut = pitches[rng.integers(len(pitches) - _FRAGMENT + 1) :][:_FRAGMENT] + rng.integers(-6, 7)
                wrong, place = cut.copy(), rng.integers(_FRAGMENT)
                wrong[place] += rng.choice([-4, -3, -2, -1, 1, 2, 3, 4])
                for texts, notes in zip(typed.values(), (cut, wrong, np.delete(cut, place)), strict=True):
                    texts.append("".join(_ABC[p % 12] + "'" * (p // 12 - 5) + "," * (5 - p // 12) for p in notes))
                labels.append(label)

        def row(name: str) -> list[object]:
            found = ncdtree.similar(result, notes=typed[name], k=5)["queries"]
            lists = [[near["label"] for near in answer["neighbours"]] for answer in found]
            shares = (np.mean([own in near[:k] for own, near in zip(labels, lists, strict=True)]) for k in (1, 5))
            return [name, *(f"{x:.1%}" for x in (*shares, np.mean([answer["too_common"] for answer in found])))]

        table(
            f"{len(labels):,} fragments",
            ["fragment", "its tune first", "in the first 5", "too common"],
            map(row, typed),
        )


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (answers, place, update, drift, fragments)}, sys.argv[1:])
