"""The kinds of file that `works.prefer` can name: a format, or one of a few wider words."""

import functools
from pathlib import Path

from ncdtree.disk.compressed import plain_name
from ncdtree.formats.reading import by_suffix
from ncdtree.formats.scores.table import SCORES
from ncdtree.formats.table import AUDIO, MUSIC

FILE_KINDS = ("score", "recording", "lossless", "lossy", *(kind.name for kind in MUSIC), *(kind.name for kind in AUDIO))
_LOSSLESS = (
    "pcm_s",
    "pcm_u",
    "pcm_f",
    "dsd_",
    "flac",
    "alac",
    "ape",
    "wavpack",
    "tta",
    "tak",
    "shorten",
    "wmalossless",
)


def kinds_of_file(path: str, codec: str) -> set[str]:
    """Return the kinds of an item's file, by its name and, if it is a recording, its codec."""
    folder, _, name = path.rpartition("/")
    name = folder.rpartition("/")[2] if name.startswith("#") and "." not in name else name
    return _kinds(".".join(name.split(".")[1:][-2:]), codec)


@functools.lru_cache(1_024)
def _kinds(extensions: str, codec: str) -> set[str]:
    formats = by_suffix([*MUSIC, *AUDIO], plain_name(Path(f"file.{extensions}")))
    kinds = {kind.name for kind in formats}
    if codec or any(kind in AUDIO for kind in formats):
        is_lossless = codec.startswith(_LOSSLESS) if codec else bool(kinds & {"wav", "flac", "aiff"})
        return kinds | {"recording", "lossless" if is_lossless else "lossy"}
    return kinds | {"score"} if any(kind in SCORES for kind in formats) else kinds
