"""`encode`: which bytes does the compressor see of a file?"""

from ncdtree.auto.settle import for_pieces
from ncdtree.config.load import Overrides, load_settings
from ncdtree.encodings.files import encode_files
from ncdtree.errors import InputError, pass_on
from ncdtree.formats.in_memory import GivenPiece, one_piece


class Views(dict[str, bytes]):
    """One file's bytes, by view."""

    encoding: str  # which may have been chosen for the file


def encode(file: GivenPiece, *, encoding: str = "auto", overrides: Overrides = None) -> Views:
    """Return the bytes that the compressor sees of a file."""
    asked = load_settings({"input": {"encoding": encoding}}, overrides)
    piece = one_piece(file, "1")
    chosen = for_pieces(asked, [piece]).encoding()
    item = encode_files(chosen, [piece])
    if item.faults:
        raise InputError(item.faults[0])
    pass_on(item.warnings)
    views = Views(zip(chosen.views, item.views, strict=True))
    views.encoding = chosen.name
    return views
