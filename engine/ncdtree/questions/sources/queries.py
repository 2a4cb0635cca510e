"""The pieces that `sources` is asked about, read one at a time."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.borrowing.search import Collection, has_seeds
from ncdtree.analysis.borrowing.widening import Side
from ncdtree.config.load import load_settings
from ncdtree.encodings.encoding import Encoding
from ncdtree.encodings.files import encode_files
from ncdtree.errors import InputError
from ncdtree.formats.in_memory import Content
from ncdtree.formats.packed_notes import pack, pieces_in
from ncdtree.formats.reading import by_suffix
from ncdtree.formats.table import AUDIO, MUSIC
from ncdtree.questions.new_items.reading import pieces_asked
from ncdtree.questions.similar.query import member_named
from ncdtree.store.lookup import Lookup
from ncdtree.words import printable

_AS_NOTES = Encoding("notes", ("notes",), MUSIC, lambda piece: (pack(piece),), purpose="", description="")
_NOTHING = "it has no line of five notes or more, so there is nothing to look up; drums do not count"
_RECORDING = "it is a recording, and `sources` looks up notes. `ncdtree compare A B` takes two recordings"


class Query(NamedTuple):
    """One piece."""

    name: str
    member: int | None
    file: str
    side: Side


def queries_in(
    given: Sequence[str | Path | Content], lookup: Lookup, collection: Collection, skips: bool, warnings: list[str]
) -> Iterator[Query]:
    """Yield the usable ones. A fault is a warning if it `skips`, or if it is one of several in a folder or a book."""
    members = [member_named(lookup, each) for each in given]
    unusable: list[str] = []
    has_any = False
    for asked, member in zip(given, members, strict=True):
        faults: list[str] = []
        is_usable = False
        for name, notes in _notes(asked, member, collection, faults, warnings):
            for piece in pieces_in(notes):
                query = Query(f"{name}/{piece.name}" if piece.name else name, member, piece.name, Side(piece.whole()))
                if has_seeds(query.side):
                    is_usable = has_any = True
                    yield query
                else:
                    faults.append(f"{query.name}: {_NOTHING}")
        if not (is_usable or skips):
            raise InputError("\n".join(faults[:20]))
        unusable += faults
    if not has_any:
        raise InputError("\n".join(unusable[:20]))
    warnings += [f"skipped {fault}" for fault in unusable]


def _notes(
    asked: str | Path | Content, member: int | None, collection: Collection, faults: list[str], warnings: list[str]
) -> Iterator[tuple[str, bytes]]:
    if member is not None:
        (notes,) = collection.notes(np.array([member]))
        faults += [] if notes else [f"{printable(asked)}: the result has no notes of it"]
        yield printable(asked), notes
        return
    settings = load_settings({"input": {"encoding": "piano-roll", "unit": "file"}})  # which takes any written music
    pieces = pieces_asked(settings, Path(asked) if isinstance(asked, str) else asked, (), warnings)
    faults += [] if pieces else [f"{printable(asked)}: it holds no MIDI file and no score"]
    for piece in pieces:
        item = encode_files(_AS_NOTES, [piece], shortcuts=True)
        is_sound = item.faults and by_suffix(AUDIO, Path(piece.name))
        faults += [f"{printable(piece)}: {_RECORDING}"] if is_sound else item.faults
        warnings += item.warnings
        yield from ((printable(asked if piece == Path(str(asked)) else piece), notes) for notes in item.views)
