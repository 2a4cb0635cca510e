"""From a file to the bytes that the compressor sees."""

import hashlib
import stat
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ncdtree.errors import InputError, reason
from ncdtree.inputs import style
from ncdtree.inputs.fasta import bare_sequence
from ncdtree.inputs.midi import read_piece
from ncdtree.inputs.piano_roll import RollOptions, piano_roll
from ncdtree.inputs.smf import MAX_FILE_BYTES
from ncdtree.inputs.text import printable

MIDI_SUFFIXES = (".mid", ".midi", ".kar", ".rmi", ".smf")
FASTA_SUFFIXES = (".fa", ".fas", ".fasta", ".fna", ".faa", ".ffn", ".fsa")
MAX_ITEM_BYTES = 512 << 20


@dataclass(frozen=True)
class Encoding:
    """An encoding with its options. It gives each item one or more views, each with a matrix of its own."""

    name: str
    roll: RollOptions = field(default_factory=RollOptions)

    @property
    def views(self) -> tuple[str, ...]:
        """The names of the views."""
        return style.VIEWS if self.name == "style" else (self.name,)

    @property
    def suffixes(self) -> tuple[str, ...] | None:
        """The extensions that a folder yields, or None for all."""
        return {"raw": None, "fasta": FASTA_SUFFIXES}.get(self.name, MIDI_SUFFIXES)

    def encode(self, data: bytes) -> tuple[tuple[bytes, ...], list[str]]:
        """Return the views of one file's bytes, and warnings."""
        if self.name == "raw":
            if not data:
                raise InputError("the file is empty")
            return (data,), []
        if self.name == "fasta":
            sequence, warnings = bare_sequence(data)
            return (sequence,), warnings
        piece = read_piece(data)
        return style.views(piece) if self.name == "style" else (piano_roll(piece, self.roll),), piece.warnings

    def read(self, path: Path) -> bytes:
        """Return a file's bytes, unless it is no ordinary file or is over the limit."""
        limit = MAX_FILE_BYTES if self.suffixes == MIDI_SUFFIXES else MAX_ITEM_BYTES
        try:
            status = path.stat()
            if not stat.S_ISREG(status.st_mode):
                raise InputError("not an ordinary file")
            if status.st_size > limit:
                raise InputError(f"it has {status.st_size:,} bytes, and the limit is {limit:,}")
            return path.read_bytes()
        except OSError as error:
            raise InputError(f"cannot be read: {reason(error)}") from error


@dataclass(frozen=True)
class Encoded:
    """An item after reading. Every message names its file."""

    sha256: str  # of its file or, for several, of their hashes
    views: tuple[bytes, ...]
    warnings: list[str]
    faults: list[str]  # of files that were left out; with no views, the whole item is lost


def encode_files(encoding: Encoding, files: Sequence[Path], hash_only: bool = False) -> Encoded:
    """Read an item's files and join their encodings, in the order of their hashes so that names play no part."""
    parts = []
    for path in files:
        try:
            data = encoding.read(path)
        except InputError as error:
            parts.append(Encoded("", (), [], [f"{printable(path)}: {error}"]))
            continue
        hashed = Encoded(hashlib.sha256(data).hexdigest(), (), [], [])
        parts.append(hashed if hash_only else encode_bytes(encoding, str(path), data))
    if len(parts) == 1:
        return parts[0]
    parts.sort(key=lambda part: part.sha256)
    return Encoded(
        hashlib.sha256("".join(part.sha256 for part in parts).encode()).hexdigest(),
        tuple(b"".join(view) for view in zip(*(part.views for part in parts if part.views), strict=True)),
        [warning for part in parts for warning in part.warnings],
        [fault for part in parts for fault in part.faults],
    )


def encode_bytes(encoding: Encoding, name: str, data: bytes) -> Encoded:
    """Encode one file's content, naming it in every message."""
    sha256 = hashlib.sha256(data).hexdigest()
    try:
        views, notes = encoding.encode(data)
    except InputError as error:
        return Encoded(sha256, (), [], [f"{printable(name)}: {error}"])
    return Encoded(sha256, views, [f"{printable(name)}: {note}" for note in notes], [])
