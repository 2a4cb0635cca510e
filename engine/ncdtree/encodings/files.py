"""Read an item's files and encode them, naming the file in every message."""

import hashlib
import stat
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ncdtree.encodings.encoding import Encoding
from ncdtree.errors import InputError, reason
from ncdtree.words import printable


@dataclass(frozen=True)
class Encoded:
    """An item after reading. Every message names its file."""

    sha256: str  # of its file or, for several, of their hashes
    views: tuple[bytes, ...]
    warnings: list[str]
    faults: list[str]  # of files that were left out; with no views, the whole item is lost
    quick: bool = field(default=False, compare=False)  # a shortcut read some of it

    @property
    def encoded_sha256(self) -> str:
        """The hash of all its views in turn."""
        return hashlib.sha256(b"".join(self.views)).hexdigest()


def encode_files(
    encoding: Encoding, files: Sequence[Path], hash_only: bool = False, shortcuts: bool = False
) -> Encoded:
    """Read an item's files and join their encodings, in the order of their hashes so that names play no part."""
    parts = []
    for path in files:
        try:
            data = _read(path, encoding.max_bytes)
        except InputError as error:
            parts.append(Encoded("", (), [], [f"{printable(path)}: {error}"]))
            continue
        if hash_only:
            parts.append(Encoded(hashlib.sha256(data).hexdigest(), (), [], []))
        else:
            parts.append(encode_bytes(encoding, str(path), data, shortcuts))
    if len(parts) == 1:
        return parts[0]
    parts.sort(key=lambda part: part.sha256)
    return Encoded(
        hashlib.sha256("".join(part.sha256 for part in parts).encode()).hexdigest(),
        tuple(b"".join(view) for view in zip(*(part.views for part in parts if part.views), strict=True)),
        [warning for part in parts for warning in part.warnings],
        [fault for part in parts for fault in part.faults],
        any(part.quick for part in parts),
    )


def encode_bytes(encoding: Encoding, name: str, data: bytes, shortcuts: bool = False) -> Encoded:
    """Encode one file's content, naming it in every message."""
    sha256 = hashlib.sha256(data).hexdigest()
    quick = encoding.shortcut(data) if shortcuts else None
    try:
        views, notes = quick or encoding.encode(data)
    except InputError as error:
        return Encoded(sha256, (), [], [f"{printable(name)}: {error}"])
    return Encoded(sha256, views, [f"{printable(name)}: {note}" for note in notes], [], quick is not None)


def _read(path: Path, limit: int) -> bytes:
    """Return a file's bytes, unless it is no ordinary file or is over the limit."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError("not an ordinary file")
        if status.st_size > limit:
            raise InputError(f"it has {status.st_size:,} bytes, and the limit is {limit:,}")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {reason(error)}") from error
