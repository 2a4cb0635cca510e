"""The score in a MusicXML file, which may be zipped, and partwise or timewise."""

import io
import re
from xml.etree.ElementTree import Element, SubElement

from ncdtree.disk.archives import Archive
from ncdtree.errors import InputError
from ncdtree.formats.not_read import MUSESCORE
from ncdtree.formats.scores.xml import parsed, root_of
from ncdtree.formats.text import decoded

MAX_SCORE_BYTES = 64 << 20
_ROOTS = ("score-partwise", "score-timewise")
_MUSESCORE_ROOT = "museScore"


def is_musicxml(data: bytes) -> bool:
    """Tell whether a file is MusicXML, or is best refused by its reader."""
    return data.startswith(b"PK\3\4") or root_of(data) in (*_ROOTS, _MUSESCORE_ROOT)


def partwise_score(data: bytes) -> Element:
    """Return the root of the score, with measures inside parts."""
    if root_of(data) == _MUSESCORE_ROOT:
        raise InputError(MUSESCORE)
    root = parsed(_unzipped(data) if data.startswith(b"PK") else data)
    if root.tag not in _ROOTS:
        raise InputError("not a MusicXML score")
    parts = dict[str, Element]()
    for measure in root.findall("measure"):
        for content in measure.findall("part"):
            name = content.get("id", "")
            if name not in parts:
                parts[name] = SubElement(root, "part", id=name)
            SubElement(parts[name], "measure", measure.attrib).extend(content)
    return root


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
