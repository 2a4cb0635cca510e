"""The four formats of scores."""

import re
from collections.abc import Callable
from functools import partial

from ncdtree.errors import InputError, reason
from ncdtree.formats.format import Format
from ncdtree.formats.notes import Piece
from ncdtree.formats.scores.abc.read import read_abc
from ncdtree.formats.scores.abc.tunes import records
from ncdtree.formats.scores.kern.read import read_kern
from ncdtree.formats.scores.mei.read import read_mei
from ncdtree.formats.scores.musicxml.files import MAX_SCORE_BYTES, is_musicxml
from ncdtree.formats.scores.musicxml.read import read_musicxml
from ncdtree.formats.scores.xml import GLANCE, root_of
from ncdtree.formats.text import decoded


def _has_line(pattern: str, data: bytes) -> bool:
    text = decoded(data[: 16 * GLANCE]).partition("\0")[0]  # a binary file, such as an MP3, has such lines by chance
    return bool(re.search(rf"(?:^|[\r\n])[ \t]*{pattern}", text))


def _guarded(read: Callable[[bytes], Piece], data: bytes) -> Piece:
    """Damage that a reader has no words for still makes one unusable file, and no failed job."""
    try:
        return read(data)
    except InputError:
        raise
    except RecursionError:
        raise InputError("it is damaged: its elements are nested too deeply") from None
    except (ValueError, ArithmeticError, LookupError) as error:
        raise InputError(f"it is damaged: {reason(error)}") from error


_score = partial(Format[Piece], max_bytes=MAX_SCORE_BYTES, is_slow=True, version=5)
SCORES = [
    _score("musicxml", (".musicxml", ".mxl", ".xml"), is_musicxml, partial(_guarded, read_musicxml)),
    _score("mei", (".mei", ".xml"), lambda data: root_of(data) == "mei", partial(_guarded, read_mei)),
    _score("kern", (".krn", ".kern"), partial(_has_line, r"(?:\*\*\S+\t+)*\*\*kern"), partial(_guarded, read_kern)),
    _score(
        "abc",
        (".abc",),
        partial(_has_line, "[XK]:"),
        partial(_guarded, read_abc),
        records=records,
        records_are_pieces=True,
    ),
]
