"""`ncdtree compare`: how far two pieces are apart, and what they share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ncdtree.analysis.passages import MOST_NOTES, Span, shared_passages
from ncdtree.config.schema import Settings
from ncdtree.distance.ncd import measure
from ncdtree.distance.tiles import Tile
from ncdtree.encodings.files import encode_files
from ncdtree.encodings.item import EncodedItem
from ncdtree.encodings.lines import all_lines
from ncdtree.errors import InputError
from ncdtree.formats.notes import Notes, Piece
from ncdtree.formats.reading import format_of, read_content
from ncdtree.formats.table import MUSIC
from ncdtree.words import printable


def compare(paths: Sequence[Path], settings: Settings, most: int) -> tuple[dict[str, Any], list[Piece]]:
    """Return the facts about two files and, if they are music, their notes."""
    encoding, names = settings.encoding(), list(map(printable, paths))
    items = [encode_files(encoding, [path]) for path in paths]
    if faults := [fault for item in items for fault in item.faults]:
        raise InputError("\n".join(faults))
    items[1:] = encoding.encode_beside(lambda _: items[:1], names[:1], items[1:], names[1:])
    pieces = [_piece(path) for path in paths] if encoding.formats is MUSIC else []
    views, lines = _views(settings, items), [all_lines(piece, MOST_NOTES) for piece in pieces]
    warnings = [warning for item in items for warning in item.warnings]
    for name, found in zip(names, lines, strict=False):
        if any(len(line.start) == MOST_NOTES for _, line in found):
            warnings.append(f"{name}: only the first {MOST_NOTES:,} notes of each line were searched")
    notes = [[line for _, line in found] for found in lines]
    passages = shared_passages(notes[0], notes[1], most) if pieces else []
    return {
        "files": names,
        "encoding": encoding.name,
        "distance": sum(view["part"] for view in views),
        "views": views,
        "passages": [
            {
                "notes": passage.notes,
                "bits": passage.bits,
                "transposition": passage.semitones,
                "a": _place(pieces[0], lines[0], passage.a),
                "b": _place(pieces[1], lines[1], passage.b),
            }
            for passage in passages
        ],
        "warnings": warnings,
    }, pieces


def _piece(path: Path) -> Piece:
    piece: Piece = format_of(MUSIC, data := read_content(MUSIC, path), path.name).read(data)
    return piece


def _views(settings: Settings, items: list[EncodedItem]) -> list[dict[str, Any]]:
    """Return each view's NCD, and its part in their weighted mean."""
    encoding, pair, views = settings.encoding(), Tile(np.array([0]), np.array([1]), np.ones((1, 1), bool)), []
    total = sum(map(encoding.weight, range(len(encoding.views))))
    for number, (name, compressor) in enumerate(zip(encoding.views, settings.compressors(), strict=True)):
        data = [item.views[number] for item in items]
        sizes = np.array([compressor.size(each) for each in data])
        distance = float(measure(compressor, pair, data.__getitem__, sizes, False, None, lambda: False).distances[0, 0])
        views.append({"view": name, "distance": distance, "part": distance * encoding.weight(number) / total})
    return views


def _place(piece: Piece, lines: list[tuple[str, Notes]], span: Span) -> dict[str, Any]:
    """Beats are quarter notes, counted from 0 at the start of the file."""
    name, line = lines[span.line]
    notes = line.where(slice(span.first, span.stop))
    ticks = np.array([notes.start[0], notes.end[-1]])
    start, end = piece.seconds(ticks).tolist()
    beats = (ticks / piece.ticks_per_beat).tolist() if piece.ticks_per_beat else [None, None]
    return {
        "line": name,
        "start_seconds": start,
        "end_seconds": end,
        "start_beat": beats[0],
        "end_beat": beats[1],
        "pitches": notes.pitch.tolist(),
        "onsets": piece.seconds(notes.start).round(3).tolist(),
    }
