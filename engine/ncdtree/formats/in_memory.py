"""What a user of the Python API may give as pieces: paths, files' bytes and mido's files, alone, listed or by label."""

import io
import os
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from ncdtree.disk.paths import PathLike
from ncdtree.errors import InputError
from ncdtree.words import as_label

_TO_BYTES = {  # by the package that the thing comes from
    "music21": "music21.musicxml.m21ToXml.GeneralObjectExporter(score).parse()",
    "pretty_midi": "midi.write(buffer := io.BytesIO()), and then buffer.getvalue()",
    "symusic": "score.dumps_midi()",
    "pandas": "one column of bytes, as table.set_index('title')['midi']",
    "_io": "file.read(), of a file that is open in binary mode",
}
_SAVE_IT = "save it as MIDI, as a score or as a recording into an io.BytesIO, and give buffer.getvalue()"


class MidoFile(Protocol):
    """A `mido.MidiFile`, which is not imported for this."""

    def save(self, *, file: io.BytesIO) -> None:
        """Write its bytes."""


GivenPiece = PathLike | bytes | bytearray | memoryview | MidoFile
GivenPieces = GivenPiece | Iterable[GivenPiece] | Mapping[Any, GivenPiece]


@dataclass(frozen=True)
class Content:
    """A file's bytes, which stand where its path would."""

    name: str
    data: bytes

    def __str__(self) -> str:
        """Messages and answers name it as they name a path."""
        return self.name


def pieces_of(given: GivenPieces) -> list[str | Path | Content]:
    """Return the pieces in their order. Contents with no label are numbered from 1, and a `str` stays one."""
    if _is_one(given):
        return [_piece("1", given)]
    if not isinstance(given, Iterable) or _is_unusable(given):
        raise _refusal("", given)
    pairs = given.items() if hasattr(given, "items") else enumerate(given, 1)  # a mapping or a pandas Series has labels
    pieces = [_piece(str(label), piece) for label, piece in pairs]
    if isinstance(given, Mapping) and not all(isinstance(piece, Content) for piece in pieces):
        raise InputError("a mapping gives labels to files' bytes; give paths as a list, or use Path.read_bytes()")
    return pieces


def files_or_contents(given: GivenPieces) -> list[Path | Content]:
    """Return the same where every `str` is a path."""
    return list(map(_as_file, pieces_of(given)))


def one_piece(given: GivenPieces, label: str) -> Path | Content:
    """Return a single piece, under this label unless it has one."""
    pieces = [_piece(label, given)] if _is_one(given) else pieces_of(given)
    if len(pieces) != 1:
        raise InputError(f"give one piece, not {len(pieces):,}")
    return _as_file(pieces[0])


def _as_file(piece: str | Path | Content) -> Path | Content:
    return Path(piece) if isinstance(piece, str) else piece


def _is_one(given: object) -> bool:
    return isinstance(given, str | os.PathLike | bytes | bytearray | memoryview) or _is_mido(given)


def _is_mido(given: object) -> bool:
    mido = sys.modules.get("mido")
    return mido is not None and isinstance(given, mido.MidiFile)


def _is_unusable(given: object) -> bool:
    """Some things can be iterated over, and are no pieces: an open file, a whole table, a score of music21."""
    return _package_of(given) in _TO_BYTES and getattr(given, "ndim", None) != 1


def _package_of(given: object) -> str:
    return type(given).__module__.partition(".")[0]


def _piece(label: str, given: Any) -> str | Path | Content:
    if isinstance(given, str):
        return str(given)
    if isinstance(given, os.PathLike):
        return Path(given)
    label = as_label(label)
    if isinstance(given, bytes | bytearray | memoryview):
        return Content(label, bytes(given))
    if not _is_mido(given):
        raise _refusal(f"{label}: ", given)
    saved = io.BytesIO()
    try:
        given.save(file=saved)
    except (ValueError, TypeError) as error:
        raise InputError(f"{label}: mido cannot save it: {error}") from error
    return Content(label, saved.getvalue())


def _refusal(lead: str, given: object) -> InputError:
    way = _TO_BYTES.get(_package_of(given))
    cure = f"give {way}" if way else _SAVE_IT
    return InputError(f"{lead}a piece is a path, a file's bytes or a mido.MidiFile, not {type(given).__name__}; {cure}")
