"""The passages that a result's works share, as CSV: a row for each place of each, the weightiest passage first."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from ncdtree.analysis.borrowing.entries import Place, entries_in
from ncdtree.analysis.borrowing.search import Collection
from ncdtree.errors import InputError
from ncdtree.exports.format import Exported, ExportFormat, Request
from ncdtree.questions.citing import Cited, barring_in, end_at
from ncdtree.questions.kept_notes import collection_of
from ncdtree.render.spreadsheets import APOSTROPHE, as_cell, changed_note, csv_line, path_cell
from ncdtree.result.record import Record

_COLUMNS = (
    *("passage", "bits", "notes", "works", "label", "group", "copies", "transposition"),
    *("file", "part", "track", "bars", "start_bar", "start_beat_in_bar", "start_turn", "start_movement"),
    *("end_bar", "end_beat_in_bar", "end_turn", "end_movement", "start_seconds", "end_seconds", "path"),
)


def _write(record: Record, request: Request) -> Exported:
    collection = collection_of(record)
    if not record.passages:
        raise InputError("its job has not looked for shared passages; run it once more with --set passages=true")
    entries = entries_in(record)
    if entries is None:
        raise InputError("its shared passages are not all known yet; run its job further first")
    family = collection.index.family
    copies = np.bincount(family)[family] - 1

    cited = _citations(record, collection, {place._replace(semitones=0) for entry in entries for place in entry.places})

    def lines() -> Iterator[str]:
        assert record.files
        yield csv_line(_COLUMNS)
        for number, entry in enumerate(entries, 1):
            lead = [number, round(entry.bits, 1), entry.notes, entry.works]
            for place in entry.places:
                item = place.item
                about = [record.labels[item], record.groups[item], int(copies[item]), place.semitones]
                said = [*about, *cited[place._replace(semitones=0)]]
                cells = [as_cell(cell) if isinstance(cell, str) else cell for cell in said]
                yield csv_line([*lead, *cells, path_cell(record.files.path[item])])

    names = sorted({record.labels[place.item] for entry in entries for place in entry.places})
    return Exported(lines(), changed_note(names, list(map(as_cell, names)), APOSTROPHE))


def _citations(record: Record, collection: Collection, places: set[Place]) -> dict[Place, list[object]]:
    """Each piece is unpacked once."""
    cited: dict[Place, list[object]] = {}
    for source, own in groupby(sorted(places), lambda place: (place.item, place.piece)):
        file, piece = collection.piece(*source)
        timed = Cited.of(piece, barring_in(record, source[0], piece))
        cited |= {place: [file, *_cited(timed, place)] for place in own}
    return cited


def _cited(cited: Cited, place: Place) -> list[object]:
    piece = cited.piece
    cells: list[object] = [piece.notation.track_names[place.track], place.track + 1, cited.timing.bars]
    for at in (cited.in_bar_at(place.first), cited.in_bar_at(place.last)):
        cells += [at.bar, at.beat, at.turn, at.movement]
    seconds = piece.seconds(np.array([place.first, end_at(piece, place.last)]))
    return [*cells, *seconds.round(2).tolist()]


PASSAGES = ExportFormat("passages", "the passages that `passages: true` found, as CSV", _write)
