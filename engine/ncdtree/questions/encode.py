"""`encode`: which bytes does the compressor see of a file?"""

from typing import NamedTuple

from ncdtree.auto.settle import for_pieces
from ncdtree.config.load import Overrides, load_settings
from ncdtree.encodings.files import encode_files
from ncdtree.errors import InputError, pass_on
from ncdtree.formats.in_memory import GivenPiece, one_piece


class Encoded(NamedTuple):
    """One file's views."""

    encoding: str
    views: dict[str, bytes]
    warnings: list[str]


def encode(file: GivenPiece, *, encoding: str = "auto", overrides: Overrides = None) -> dict[str, bytes]:
    """Return the bytes that the compressor sees of a file, by view."""
    found = encoded(file, encoding=encoding, overrides=overrides)
    pass_on(found.warnings)
    return found.views


def encoded(file: GivenPiece, *, encoding: str, overrides: Overrides) -> Encoded:
    """Return the same with the name of the encoding, which may have been chosen for the file."""
    asked = load_settings({"input": {"encoding": encoding}}, overrides)
    piece = one_piece(file, "1")
    chosen = for_pieces(asked, [piece]).encoding()
    item = encode_files(chosen, [piece])
    if item.faults:
        raise InputError(item.faults[0])
    return Encoded(chosen.name, dict(zip(chosen.views, item.views, strict=True)), item.warnings)
