"""`ncdtree compare`: how far two pieces are apart, and what they share."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ncdtree.analysis.excerpts import Excerpt, bars_from, excerpt_of, interval_name
from ncdtree.analysis.passages import FEWEST_NOTES, MOST_NOTES, Passage, Span, shared_passages
from ncdtree.auto import settle
from ncdtree.auto.encoding import Aim
from ncdtree.commands.compare_recordings import stretch_facts
from ncdtree.config.schema import Settings
from ncdtree.distance.ncd import measure
from ncdtree.distance.tiles import Tile
from ncdtree.encodings.audio.chroma import CHROMA
from ncdtree.encodings.files import encode_files
from ncdtree.encodings.item import EncodedItem
from ncdtree.encodings.lines import TrackLine, all_lines
from ncdtree.errors import InputError
from ncdtree.formats.notes import Piece
from ncdtree.formats.reading import format_of, read_content
from ncdtree.formats.table import MUSIC
from ncdtree.words import printable


class Comparison(NamedTuple):
    """The facts about two files and, if they are music, their notes and those of each passage."""

    facts: dict[str, Any]
    pieces: list[Piece]
    excerpts: list[tuple[Excerpt, Excerpt]]
    chroma: tuple[bytes, ...] = ()  # in place of those two, if they were compared as recordings


def compare(paths: Sequence[Path], asked: Settings, most: int) -> Comparison:
    """Compare two files, and find up to `most` passages."""
    settings = settle.for_pieces(asked, paths, Aim.PAIR)
    encoding, names = replace(settings.encoding(), keeps_lines=False), list(map(printable, paths))
    items = [encode_files(encoding, [path]) for path in paths]
    if faults := [fault for item in items for fault in item.faults]:
        raise InputError("\n".join(faults))
    items[1:] = encoding.encode_beside(lambda _: items[:1], names[:1], items[1:], names[1:])
    pieces = [piece_at(path) for path in paths] if encoding.formats is MUSIC else []
    views, lines = _views(settings, items), [all_lines(piece, MOST_NOTES) for piece in pieces]
    facts: dict[str, Any] = {
        "files": names,
        "encoding": encoding.name,
        "distance": sum(view["part"] for view in views),
        "views": views,
        "empty_views": [name for name in encoding.views if all(view["view"] != name for view in views)],
        "passages": [],
        "searched": None,
        "warnings": [warning for item in items for warning in item.warnings],
    }
    if encoding.hears:
        heard = items if encoding.name == CHROMA.name else [encode_files(CHROMA, [path]) for path in paths]
        if all(item.views for item in heard):
            chroma = tuple(item.views[0] for item in heard)
            return Comparison(facts | stretch_facts(chroma, most), [], [], chroma)
    if not pieces:
        return Comparison(facts, [], [])
    for name, own in zip(names, lines, strict=True):
        if any(len(line.notes.start) == MOST_NOTES for line in own):
            facts["warnings"].append(f"{name}: only the first {MOST_NOTES:,} notes of each line were searched")
    search = shared_passages([line.notes for line in lines[0]], [line.notes for line in lines[1]], most)
    facts["searched"] = {
        "tracks": [len(piece.without_drums()) for piece in pieces],
        "pairs_of_lines": search.pairs,
        "aligned": search.aligned,
        "least_notes": FEWEST_NOTES,
        "least_bits": search.least_bits,
    }
    found = [_passage(passage, pieces, lines) for passage in search.passages]
    return Comparison(facts | {"passages": [about for about, _ in found]}, pieces, [pair for _, pair in found])


def piece_at(path: Path) -> Piece:
    """Read a MIDI file or a score."""
    piece: Piece = format_of(MUSIC, data := read_content(MUSIC, path), path.name).read(data)
    return piece


def _views(settings: Settings, items: list[EncodedItem]) -> list[dict[str, Any]]:
    """Return each view's NCD, and its part in their weighted mean.

    A view is left out if it is empty in both, or is one symbol throughout, as the harmony of two single lines is.
    """
    encoding, pair, views = settings.encoding(), Tile(np.array([0]), np.array([1]), np.ones((1, 1), bool)), []
    numbers = range(len(encoding.views))
    filled = [number for number in numbers if len(set().union(*(item.views[number] for item in items))) > 1] or list(
        numbers
    )
    total = sum(map(encoding.weight, filled))
    for number in filled:
        compressor, data = settings.compressors()[number], [item.views[number] for item in items]
        sizes = np.array([compressor.size(each) for each in data])
        distance = float(measure(compressor, pair, data.__getitem__, sizes, False, None, lambda: False).distances[0, 0])
        part = distance * encoding.weight(number) / total
        views.append({"view": encoding.views[number], "distance": distance, "part": part})
    return views


def _passage(
    passage: Passage, pieces: list[Piece], lines: list[list[TrackLine]]
) -> tuple[dict[str, Any], tuple[Excerpt, Excerpt]]:
    (a, ours), (b, theirs) = (
        _place(pieces[k], lines[k][span.line], span) for k, span in enumerate((passage.a, passage.b))
    )
    is_spelt = all(piece.notation.spellings for piece in pieces)
    interval = interval_name(passage.semitones, theirs.spellings[0] - ours.spellings[0] if is_spelt else None)
    about = {"notes": len(passage.a.notes), "bits": passage.bits, "transposition": passage.semitones}
    return about | {"interval": interval, "a": a, "b": b}, (ours, theirs)


def _kind_of_bars(piece: Piece) -> str | None:
    if piece.notation.bars:
        return "printed" if piece.notation.prints_numbers else "counted"
    return "from metres" if piece.ticks_per_beat else None


def _place(piece: Piece, line: TrackLine, span: Span) -> tuple[dict[str, Any], Excerpt]:
    """`start_beat` and `end_beat` are quarter notes from the start of the file. Bars are where notes begin."""
    places = np.arange(span.notes[0], span.notes[-1] + 1)
    notes, track = line.notes.where(places), line.track
    excerpt, ticks = excerpt_of(piece, track, notes), np.array([notes.start[0], notes.end[-1]])
    beats = (ticks / piece.ticks_per_beat).tolist() if piece.ticks_per_beat else [None, None]
    names = piece.notation.track_names
    about: dict[str, Any] = {
        "line": ("all tracks" if track is None else f"track {track + 1}") + ", lowest notes" * line.is_lowest,
        "track": None if track is None else track + 1,
        "part": " and ".join(dict.fromkeys(filter(None, names))) if track is None else names[track],
        "bars": _kind_of_bars(piece),
    }
    for edge, time, seconds, beat in zip(
        ("start", "end"), (excerpt.starts[0], excerpt.starts[-1]), piece.seconds(ticks).tolist(), beats, strict=True
    ):
        bar = next(bars_from(piece, time))
        cited = {
            "bar": int(bar.number) if bar.number.isdecimal() else bar.number,
            "beat_in_bar": round(float(bar.beat_at(time)), 3),
            "metre": bar.metre and str(bar.metre),
            "turn": bar.turn,
            "movement": bar.movement,
        }
        about |= {f"{edge}_{key}": value if about["bars"] else None for key, value in cited.items()}
        about |= {f"{edge}_seconds": seconds, f"{edge}_beat": beat}
    about |= {
        "pitches": notes.pitch.tolist(),
        "names": [f"{step}{'#' * alter}{'b' * -alter}{octave}" for step, alter, octave in excerpt.names()],
        "onsets": piece.seconds(notes.start).round(3).tolist(),
        "differing": np.flatnonzero(~np.isin(places, span.notes)).tolist(),
    }
    return about, excerpt
