"""`similar --notes`: the pieces that hold a typed fragment, and where."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.borrowing.seeds import lines_of
from ncdtree.arrays import Bytes, Ints
from ncdtree.config.schema import stored_settings
from ncdtree.errors import InputError
from ncdtree.formats.notes import Piece
from ncdtree.formats.packed_notes import pieces_in
from ncdtree.formats.table import MUSIC
from ncdtree.questions.citing import Cited, barring_in
from ncdtree.questions.similar.answer import Holder, Holders, Occurrence
from ncdtree.questions.similar.files import read_items_again
from ncdtree.questions.similar.fragments import (
    FragmentStart,
    Matches,
    find_fragment,
    marked_pitches,
    mistakes_allowed,
    places_in,
)
from ncdtree.questions.similar.holding import possible_holders
from ncdtree.questions.similar.query import item_facts
from ncdtree.questions.similar.typed_notes import Fragment, readings_of
from ncdtree.result.kept import KeptItems
from ncdtree.result.record import Record
from ncdtree.result.seed_index import SeedIndex
from ncdtree.store.lookup import Lookup
from ncdtree.store.old_results import OldLines
from ncdtree.words import printable

_COMMON_SHARE, _COMMON_FROM = 0.02, (10, 100)  # of all pieces; but from so many pieces at least, and at most
_AT_ONCE = 512  # items
_MOST_PLACES = 100  # of one piece


class _Tunes(NamedTuple):
    """Where a result's tunes are. Without an index, all items are looked through."""

    kept: KeptItems
    seeds: SeedIndex | None
    old: OldLines | None

    def find(self, readings: Sequence[Fragment]) -> Matches:
        """Return the items that hold a fragment."""
        items = possible_holders(self.seeds, readings) if self.seeds else np.arange(self.kept.count)
        batches = (self._pitches(items[first : first + _AT_ONCE]) for first in range(0, len(items), _AT_ONCE))
        return find_fragment(items, batches, readings)

    def _pitches(self, items: Ints) -> list[Bytes]:
        if self.old:
            return self.old.pitches(items[0], items[-1] + 1)
        lines = (
            [line for each in pieces_in(notes) for line in lines_of(each.bare())] for notes in self.kept.notes(items)
        )
        return list(map(marked_pitches, lines))

    def pieces(self, item: int) -> list[tuple[str, Piece]]:
        """Return those of one item, each with the name of its file if there are several."""
        if self.old:
            return [("", self.old.piece(item))]
        return [(piece.name, piece.whole()) for piece in pieces_in(self.kept.notes(np.array([item]))[0])]


def fragment_answers(
    lookup: Lookup, typed: Sequence[str], count: int, known_at: Sequence[Path], warnings: list[str]
) -> list[Holders]:
    """Return an answer for each fragment."""
    fragments = list(map(readings_of, typed))
    record = lookup.record(with_matrix=False)
    settings = stored_settings(record.config)
    if not lookup.has_files or settings.encoding().formats is not MUSIC:
        made = f"with {settings.input.encoding}" if lookup.has_files else "from ready distances"
        raise InputError(f"{lookup.name}: it was made {made}, so it has no notes to look through")
    old = OldLines.beside(record.items)
    if not (old or (record.items and record.items.has_notes)):
        record = read_items_again(lookup, known_at, warnings, with_notes=True)
    assert record.items
    tunes = _Tunes(record.items, record.index, old)
    answers = [_answer(lookup, record, tunes, *each, count) for each in zip(typed, fragments, strict=True)]
    warnings += [
        f'"{answer["query"]}" is too common to tell pieces apart: {answer["equally_good"]:,} of {lookup.count:,} hold '
        "it equally well. Add some notes, or take a more striking passage"
        for answer in answers
        if answer["too_common"]
    ]
    return answers


def _answer(lookup: Lookup, record: Record, tunes: _Tunes, text: str, readings: list[Fragment], count: int) -> Holders:
    items, mistakes = tunes.find(readings)
    notes = len(readings[0].pitches)
    shown = items[:count]
    holders: list[Holder] = []
    for number, item, wrong in zip(shown.tolist(), item_facts(lookup, shown.tolist()), mistakes.tolist(), strict=False):
        of_pieces = [(file, piece, *places_in(lines_of(piece), readings)) for file, piece in tunes.pieces(number)]
        least = min(cost for _, _, cost, _ in of_pieces)
        places = [(file, piece, place) for file, piece, cost, own in of_pieces if cost == least for place in own]
        listed = [
            _occurrence(file, Cited.of(piece, barring_in(record, number, piece)), place)
            for file, piece, place in places[:_MOST_PLACES]
        ]
        holders.append(
            {**item, "distance": wrong / notes, "wrong_notes": wrong, "times": len(places), "places": listed}
        )
    equally_good = int(np.count_nonzero(mistakes == mistakes[0])) if len(items) else 0
    common_from = min(np.clip(_COMMON_SHARE * lookup.count, *_COMMON_FROM), max(lookup.count, _COMMON_FROM[0] // 2))
    return Holders(
        query=printable(text),
        notes=[fragment.names for fragment in readings],
        cluster=None,
        wrong_notes_allowed=mistakes_allowed(notes),
        matches=len(items),
        equally_good=equally_good,
        too_common=bool(equally_good >= common_from),
        neighbours=holders,
    )


def _occurrence(file: str, cited: Cited, place: FragmentStart) -> Occurrence:
    piece = cited.piece
    track = place.line.track or 0
    tick = place.line.notes.start[place.note]
    at = cited.in_bar_at(tick)
    return Occurrence(
        file=file or None,
        track=track + 1,
        part=piece.notation.track_names[track],
        note=place.note + 1,
        seconds=round(float(piece.seconds(tick)), 1),
        bar=at.bar,
        beat_in_bar=at.beat,
        turn=at.turn,
        movement=at.movement,
    )
