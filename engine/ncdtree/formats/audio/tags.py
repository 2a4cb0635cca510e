"""What a recording says of itself. FFmpeg reads the tags of every container. Of several artists or genres it gives
only the first in some, so those lists are tinytag's.
"""

import contextlib
from collections.abc import Mapping
from typing import IO, BinaryIO, cast

from tinytag import TinyTag, TinyTagException

from ncdtree.formats.notation import one_line
from ncdtree.formats.text import decoded

_NAMES = {  # FFmpeg's, with ours
    "title": "title",
    "author": "artist",
    "artist": "artist",
    "album": "album",
    "wm/year": "date",
    "year": "date",
    "date": "date",
    "genre": "genre",
    "track": "tracknumber",
}


def lists_in(file: IO[bytes]) -> dict[str, str]:
    """Return the artists and the genres, where there are several, joined by semicolons."""
    file.seek(0)
    lists = {}
    with contextlib.suppress(TinyTagException):
        tags = TinyTag.get(file_obj=cast(BinaryIO, file), duration=False)
        lists = {name: [getattr(tags, name), *tags.other[name]] for name in ("artist", "genre") if name in tags.other}
    return {name: one_line("; ".join(values)) for name, values in lists.items()}


def header_of(of_container: Mapping[str, str]) -> dict[str, str]:
    """Return FFmpeg's tags under our names. Old ones are in no stated encoding."""
    given = {name.lower(): text.encode(errors="surrogateescape") for name, text in of_container.items()}
    header = {ours: one_line(decoded(given[theirs])) for theirs, ours in _NAMES.items() if theirs in given}
    header["tracknumber"] = header.get("tracknumber", "").partition("/")[0]  # of so many
    return {name: text for name, text in header.items() if text}
