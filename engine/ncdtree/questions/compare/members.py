"""The two pieces of a comparison, where they may be named by a result's labels."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ncdtree.config.schema import stored_settings
from ncdtree.disk.spelling import real_path
from ncdtree.errors import InputError
from ncdtree.formats.in_memory import Content, GivenPieces, one_piece
from ncdtree.formats.notes import Piece
from ncdtree.formats.packed_notes import pieces_in
from ncdtree.formats.reading import is_there
from ncdtree.formats.timing import Barring
from ncdtree.questions.citing import barring_in
from ncdtree.questions.kept_notes import check_has_notes
from ncdtree.questions.similar.query import lookup_of, member_named
from ncdtree.questions.subject import NamedRecord, Subject
from ncdtree.result.record import Record


@dataclass(frozen=True)
class Member:
    """A piece whose notes a result keeps."""

    name: str
    piece: Piece
    barring: Barring | None

    def __str__(self) -> str:
        """Answers name it as they name a path."""
        return self.name


Compared = Path | Content | Member


def of_result(result: Subject, a: GivenPieces, b: GivenPieces) -> tuple[list[Compared], str]:
    """Return the two pieces, and the result's encoding. A label stands for its file if the result has no notes."""
    lookup = lookup_of(result)
    pieces: list[Compared] = []
    with NamedRecord(lookup.record(with_matrix=False), lookup.name).naming() as record:
        for given, label in ((a, "A"), (b, "B")):
            piece = one_piece(given, label)
            member = member_named(lookup, given if isinstance(given, str) else piece)
            pieces.append(piece if member is None else member_of(record, member))
    return pieces, stored_settings(record.config).input.encoding if record.files else "auto"


def member_of(record: Record, item: int) -> Member | Path:
    """Return an item's notes, or else its file."""
    label = record.labels[item]
    pieces = list(pieces_in(record.items.notes(np.array([item]))[0])) if record.items else []
    if len(pieces) > 1:
        raise InputError(f"{label} is {len(pieces):,} files, and `compare` takes one piece; give one of the files")
    if pieces:
        piece = pieces[0].whole()
        return Member(label, piece, barring_in(record, item, piece))
    path = real_path(record.files.path[item]) if record.files and not record.is_shareable else None
    if path and is_there(path):
        return path
    if not (path and stored_settings(record.config).encoding().reads_recordings):
        check_has_notes(record)
    raise InputError(f"it has no notes of {label}, whose file is no longer there")
