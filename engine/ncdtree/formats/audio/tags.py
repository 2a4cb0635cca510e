"""What a recording says of itself. FFmpeg reads the tags of every container, but only the first of several artists or
genres in some. tinytag keeps them all, in the containers that it knows.
"""

import contextlib
from collections.abc import Mapping
from typing import IO, BinaryIO, cast

from tinytag import TinyTag, TinyTagException

from ncdtree.formats.notation import one_line
from ncdtree.formats.text import decoded

_NAMES = {  # ours, with FFmpeg's and tinytag's
    "title": ("title",),
    "artist": ("artist", "author"),
    "album": ("album",),
    "date": ("date", "year", "wm/year"),
    "genre": ("genre",),
    "tracknumber": ("track",),
}


def listed_tags(file: IO[bytes]) -> dict[str, list[str]]:
    """Return all values of each tag."""
    file.seek(0)
    with contextlib.suppress(TinyTagException):
        tags = TinyTag.get(file_obj=cast(BinaryIO, file), duration=False).as_dict()
        return {name: values for name, values in tags.items() if isinstance(values, list)}
    return {}


def header_of(of_container: Mapping[str, str], listed: Mapping[str, list[str]]) -> dict[str, str]:
    """Return the tags under our names. Several values are joined by semicolons."""
    single = {name.lower(): text.encode(errors="surrogateescape") for name, text in of_container.items()}
    header = {}
    for name, others in _NAMES.items():
        values = next((listed[other] for other in others if other in listed), [])
        if not values or "\ufffd" in "".join(values):
            values = [decoded(single[other]) for other in others if other in single][:1]
        header[name] = one_line("; ".join(values))
    header["tracknumber"] = header["tracknumber"].partition("/")[0]  # of so many
    return {name: text for name, text in header.items() if text}
