"""The four formats of scores."""

import io
import re
from functools import partial

from ncdtree.disk.archives import Archive
from ncdtree.errors import InputError
from ncdtree.formats.format import Format
from ncdtree.formats.not_read import MUSESCORE
from ncdtree.formats.notes import Piece
from ncdtree.formats.scores import abc_tunes
from ncdtree.formats.scores.convert import converted
from ncdtree.formats.scores.xml import GLANCE, root_of
from ncdtree.formats.text import decoded

MAX_SCORE_BYTES = 64 << 20
_ROOTS = ("score-partwise", "score-timewise")
_MUSESCORE_ROOT = "museScore"


def _has_line(pattern: str, data: bytes) -> bool:
    text = decoded(data[: 16 * GLANCE]).partition("\0")[0]  # a binary file, such as an MP3, has such lines by chance
    return bool(re.search(rf"(?:^|[\r\n])[ \t]*{pattern}", text))


def _read_musicxml(data: bytes) -> Piece:
    if root_of(data) == _MUSESCORE_ROOT:
        raise InputError(MUSESCORE)
    return converted("musicxml", _unzipped(data) if data.startswith(b"PK") else data)


def _unzipped(data: bytes) -> bytes:
    """Return the score of an .mxl file: the member that its container names, or else its first."""
    archive = Archive(io.BytesIO(data))
    if any(member.size > MAX_SCORE_BYTES for member in archive.members.values()):
        raise InputError(f"it unpacks to more than {MAX_SCORE_BYTES:,} bytes, which is the limit")
    container = archive.members.get(("META-INF", "container.xml"))
    named = re.findall(r"full-path\s*=\s*[\"']([^\"']*)", decoded(archive.read(container))) if container else []
    others = [parts for parts in archive.members if parts[-1].lower().endswith("xml")]
    for parts in (*(tuple(name.split("/")) for name in named[:1]), *others):
        if parts in archive.members and root_of(score := archive.read(archive.members[parts])) in _ROOTS:
            return score
    is_musescore = any(parts[-1].lower().endswith(".mscx") for parts in archive.members)
    raise InputError(MUSESCORE if is_musescore else "a zip file with no MusicXML score in it")


_score = partial(Format[Piece], max_bytes=MAX_SCORE_BYTES, is_slow=True)
SCORES = [
    _score(
        "musicxml",
        (".musicxml", ".mxl", ".xml"),
        lambda data: data.startswith(b"PK\3\4") or root_of(data) in (*_ROOTS, _MUSESCORE_ROOT),
        _read_musicxml,
    ),
    _score("mei", (".mei", ".xml"), lambda data: root_of(data) == "mei", partial(converted, "mei")),
    _score("kern", (".krn", ".kern"), partial(_has_line, r"(?:\*\*\S+\t+)*\*\*kern"), partial(converted, "kern")),
    _score("abc", (".abc",), partial(_has_line, "[XK]:"), partial(converted, "abc"), records=abc_tunes.records),
]
