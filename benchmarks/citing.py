"""`make bench-citing`: whether the bars that are cited exist, and whether the traits that are cited are there."""

import re
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import ncdtree
from benchmarks.common import data_folder, run_parts, table
from benchmarks.songs import drawn, listed_songs, midi_files, named_folder
from benchmarks.trait_checks import is_there
from ncdtree.errors import InputError
from ncdtree.formats.notation import Notation
from ncdtree.formats.notes import Piece
from ncdtree.formats.timing import bar_places, timing_of
from ncdtree.questions.compare import piece_at

_PLAYED = re.compile(r"^snote\([^,]*,\[.*?\],\d+,(\d+):.*\)-note\([^,]*,\d+,(\d+),", re.MULTILINE)
_DESCRIBED = ("composers", "scores/lieder", "scores/renaissance", "genres", "pianists")


def vienna() -> None:
    """Compare each performance with its score, and hold both ends of each passage against the corpus's alignment."""
    folder = named_folder("NCDTREE_VIENNA")
    errors = dict[str, list[int]]()
    for match in sorted(folder.glob("match/*.match")):
        bars, ticks = np.array(_PLAYED.findall(match.read_text()), int).T
        name = match.stem.rpartition("_")[0]
        played, score = folder / f"midi/{match.stem}.mid", folder / f"musicxml/{name}.musicxml"
        seconds = piece_at(played).seconds(ticks)
        for passage in ncdtree.compare(played, score)["passages"]:
            place = passage["a"]
            for bar, time in ((place["start_bar"], place["onsets"][0]), (place["end_bar"], place["onsets"][-1])):
                errors.setdefault(name, []).append(abs(bar - bars[np.abs(seconds - time).argmin()]))
    errors["all"] = [error for own in errors.values() for error in own]
    rows = ([name, len(own), f"{np.mean(np.less_equal(own, 1)):.1%}"] for name, own in errors.items())
    table("Bars cited for Vienna's performances", ["piece", "bars", "within one bar"], rows)


def _pieces(files: list[Path]) -> Iterator[Piece]:
    for file in files:
        try:
            yield piece_at(file)
        except InputError:
            continue


def timings() -> None:
    """Say what the times of each collection's MIDI files are taken for."""
    collections = {name: midi_files(data_folder() / name) for name in ("composers", "pianists", "tunes", "genres")}
    collections["Vienna"] = midi_files(named_folder("NCDTREE_VIENNA") / "midi")
    collections["songs"] = drawn(listed_songs(), 300)
    for name, files in collections.items():
        found = (timing_of(piece) for piece in _pieces(files))
        print(name, dict(Counter("performance" if each.is_played else each.bars or "no bars" for each in found)))


def metres() -> None:
    """Take the notation from scores of one metre, and see whether their notes alone show it."""

    def rows() -> Iterator[list[object]]:
        import music21

        folders = {name: sorted((data_folder() / name).rglob("*.*")) for name in ("scores/tunes", "scores/lieder")}
        corpus = Path(music21.__file__).parent / "corpus"
        folders["Bach's chorales"] = drawn(sorted(corpus.glob("bach/*.mxl")), 100)
        folders["fiddle tunes"] = drawn(sorted(corpus.glob("ryansMammoth/*.abc")), 300)
        for name, files in folders.items():
            outcomes = []
            for piece in _pieces(files):
                written = timing_of(piece)
                if len(written.metres) == 1 and written.metres[0][1]:
                    bare = replace(piece, notation=Notation())
                    found = timing_of(bare)
                    ticks = piece.tracks[0].start
                    beats = (bar_places(*each, ticks).since_first_beat for each in ((piece, written), (bare, found)))
                    outcomes.append((bool(found.bars), bool(found.bars) and np.isclose(*beats).mean() > 0.9))
            yield [name, len(outcomes), *np.sum(outcomes, axis=0)]

    table("Metres found in the notes", ["collection", "pieces", "are barred", "as the score is"], rows())


def examples() -> None:
    """Draw 100 of the examples that `describe` prints, and look for each in its place."""
    cited = []
    for name in _DESCRIBED:
        distances = ncdtree.distance_matrix(data_folder() / name, encoding="style")
        paths = {row["label"]: Path(row["path"]) for row in ncdtree.items(distances)}
        traits = [trait for group in ncdtree.describe(distances)["groups"] for trait in group["traits"]]
        cited += [(trait["trait"], paths[each["label"]], each) for trait in traits for each in trait["examples"]]
    drawn_examples = [cited[k] for k in np.random.default_rng(0).choice(len(cited), 100, replace=False)]
    false = [
        (trait, path.name, each) for trait, path, each in drawn_examples if not is_there(trait, piece_at(path), each)
    ]
    print(f"{100 - len(false)} of 100 examples, drawn from {len(cited):,}, are true.", *false, sep="\n  ")
    shuffled = zip(drawn_examples, drawn_examples[1:] + drawn_examples[:1], strict=True)
    by_chance = sum(is_there(trait, piece_at(path), each) for (trait, _, _), (_, path, each) in shuffled)
    print(f"In the place of another example, the trait is found {by_chance} times.")


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (vienna, timings, metres, examples)}, sys.argv[1:])
