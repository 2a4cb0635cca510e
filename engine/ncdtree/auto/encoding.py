"""The encoding that suits some files, or their contents. docs/quality.md has the measurements."""

import contextlib
from collections import Counter
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from pathlib import Path

import numpy as np

from ncdtree.disk.paths import reading_order, size_of
from ncdtree.distance.alignment import MOST_NOTES
from ncdtree.encodings.audio.chroma import CHROMA
from ncdtree.encodings.audio.timbre import TIMBRE
from ncdtree.encodings.encoding import Encoding
from ncdtree.encodings.files import encode_files
from ncdtree.encodings.item import EncodedItem
from ncdtree.encodings.melody import MELODY
from ncdtree.encodings.piano_roll import PIANO_ROLL
from ncdtree.encodings.plain import FASTA, RAW
from ncdtree.encodings.style import ONE_NOTE, STYLE
from ncdtree.encodings.versions import VERSIONS
from ncdtree.errors import InputError
from ncdtree.formats.in_memory import Content
from ncdtree.formats.reading import by_suffix, content_of, is_record
from ncdtree.formats.table import AUDIO, KNOWN, MUSIC, SEQUENCES
from ncdtree.formats.text import opened
from ncdtree.inputs.kinds import advice, known_kinds
from ncdtree.limits import MIN_ITEMS

Given = Path | Content

SAMPLE = 100  # files that are read at most
_SAMPLE_BYTES = 8 << 20
_SLOW_BYTE = 20  # a byte of a slow format counts as so many
_GLANCE = 1 << 16  # bytes, by which a file with no known extension is recognised
_LEAST_SHARE = 0.25  # of the files, for an encoding that takes only those to be meant
_AMONG_COVERS = 0.1  # of the other files, since an album's folder holds pictures and lists too
_NEARLY_ALL = 0.9
_PICTURES = {
    ".bmp",
    ".djvu",
    ".gif",
    ".heic",
    ".jp2",
    ".jpeg",
    ".jpg",
    ".pdf",
    ".png",
    ".svg",
    ".tif",
    ".tiff",
    ".webp",
}


class Aim(Enum):
    """What the user wants to know."""

    CLUSTERS = auto()
    PAPER = auto()
    SAME_PIECE = auto()
    PAIR = auto()  # as for clusters, but of two recordings one asks whether they play the same


class _Kind(Enum):
    RECORDING = auto()
    NOTES = auto()
    SEQUENCE = auto()
    OTHER = auto()


def encoding_for(given: Sequence[Given], others: Sequence[Path] = (), aim: Aim = Aim.CLUSTERS) -> Encoding:
    """Return the encoding for these files. `others` lie among them, and are of no format that ncdtree reads."""
    kinds = _kinds_of(given)
    count = Counter(kinds) + Counter({_Kind.OTHER: len(others)})
    recordings, notes = count[_Kind.RECORDING], count[_Kind.NOTES]
    if recordings + notes >= MIN_ITEMS:  # scans and covers lie beside the music, in any number
        count[_Kind.OTHER] -= sum(file.suffix.lower() in _PICTURES for file in others)
    rest = count.total() - recordings - notes
    if aim is not Aim.PAPER and recordings >= max(1, _LEAST_SHARE * (recordings + notes), _AMONG_COVERS * rest):
        return CHROMA if notes or aim is not Aim.CLUSTERS else TIMBRE
    if aim is Aim.SAME_PIECE:
        return VERSIONS
    enough = max(1, _LEAST_SHARE * count.total())
    if notes >= enough:
        if aim is Aim.PAPER:
            return PIANO_ROLL
        pieces = [piece for piece, kind in zip(given, kinds, strict=True) if kind is _Kind.NOTES]
        return MELODY if _are_tunes(pieces) else STYLE
    if count[_Kind.SEQUENCE] >= enough:
        return FASTA
    files = [*(piece for piece in given if isinstance(piece, Path)), *others]
    if known_kinds(files).total() >= enough:  # kinds that we know are never plain bytes
        raise InputError("; ".join(["no encoding suits these files", *advice(files, or_raw=False)]))
    return RAW


def _kinds_of(given: Sequence[Given]) -> list[_Kind]:
    """Go by the extensions. Files with an unknown one go by their content, and by that of a sample if they are many."""
    kinds = [_by_name(piece) if isinstance(piece, Path) else _Kind.OTHER for piece in given]
    unknown = [number for number, kind in enumerate(kinds) if kind is _Kind.OTHER]
    step = len(unknown) // SAMPLE + 1
    for first in range(0, len(unknown), step):
        kind = _by_content(given[unknown[first]])
        for number in unknown[first : first + step]:
            kinds[number] = kind
    return kinds


def _by_name(path: Path) -> _Kind:
    formats = by_suffix(KNOWN, path.parent if is_record(path) else path)
    if not formats:
        return _Kind.OTHER
    return _Kind.RECORDING if formats[0] in AUDIO else _Kind.SEQUENCE if formats[0] in SEQUENCES else _Kind.NOTES


def _by_content(piece: Given) -> _Kind:
    head = b""
    with contextlib.suppress(InputError):
        if isinstance(piece, Content):
            head = content_of(KNOWN, piece.data)
        else:
            with opened(piece) as file:
                head = file.read(_GLANCE)
    if any(kind.recognises(head) for kind in AUDIO):
        return _Kind.RECORDING
    if any(kind.recognises(head) for kind in MUSIC):
        return _Kind.NOTES
    with contextlib.suppress(InputError):
        if head.lstrip().startswith(b">") and FASTA.encode(head[:_GLANCE]):
            return _Kind.SEQUENCE
    return _Kind.OTHER


def _are_tunes(pieces: Sequence[Given]) -> bool:
    """Tell by the `texture` of `style` whether nearly all pieces are short lines of single notes."""
    views_alone = STYLE.without_traits()
    sample = sample_of(views_alone, pieces)
    tunes = others = 0
    for item in encoded(views_alone, sample):
        if item.views:
            texture = item.views[STYLE.views.index("texture")]
            is_tune = len(texture) <= MOST_NOTES and texture.count(ONE_NOTE) >= _NEARLY_ALL * len(texture)
            tunes += is_tune
            others += not is_tune
        if len(sample) - others < _NEARLY_ALL * len(sample):  # the rest cannot make up for these
            return False
    return tunes >= _NEARLY_ALL * (tunes + others) > 0


def sample_of(encoding: Encoding, pieces: Sequence[Given]) -> list[Given]:
    """Return some drawn at random, at least one of them, but no more than are read in a few seconds."""
    drawn = [pieces[number] for number in np.random.default_rng(0).permutation(len(pieces))[:SAMPLE]]
    work = np.cumsum([_work_of_reading(encoding, piece) for piece in drawn])
    drawn = drawn[: max(1, int(np.searchsorted(work, _SAMPLE_BYTES)))]
    files = [piece for piece in drawn if isinstance(piece, Path)]
    contents = [piece for piece in drawn if isinstance(piece, Content)]
    return [*sorted(files, key=lambda file: (reading_order(file), file.parent)), *contents]


def encoded(encoding: Encoding, pieces: Sequence[Given], shortcuts: bool = False) -> Iterator[EncodedItem]:
    """Yield each as an item of its own."""
    return (encode_files(encoding, [piece], shortcuts=shortcuts) for piece in pieces)


def length_of(piece: Given) -> int:
    """Return its bytes as they are stored."""
    return len(piece.data) if isinstance(piece, Content) else size_of(piece)


def _work_of_reading(encoding: Encoding, piece: Given) -> int:
    is_slow = isinstance(piece, Path) and any(kind.is_slow for kind in by_suffix(encoding.formats, piece))
    return length_of(piece) * (_SLOW_BYTE if is_slow else 1)
