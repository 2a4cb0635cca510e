"""Read an item's files and encode them, naming the file in every message."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ncdtree.arrays import Bytes
from ncdtree.disk.paths import reading_order
from ncdtree.encodings.encoding import Encoding
from ncdtree.encodings.traits import BINS
from ncdtree.errors import InputError
from ncdtree.formats.reading import read_content
from ncdtree.words import printable


@dataclass(frozen=True)
class Encoded:
    """An item after reading. Every message names its file."""

    sha256: str  # of its file or, for several, of their hashes
    views: tuple[bytes, ...]
    warnings: list[str]
    faults: list[str]  # of files that were left out; with no views, the whole item is lost
    quick: bool = field(default=False, compare=False)  # a shortcut read some of it
    traits: bytes = b""
    encoded_sha256: str = field(init=False)  # of all its views in turn; worked out by the rank that reads it

    def __post_init__(self) -> None:
        object.__setattr__(self, "encoded_sha256", hashlib.sha256(b"".join(self.views)).hexdigest())


def encode_files(
    encoding: Encoding, files: Sequence[Path], hash_only: bool = False, shortcuts: bool = False
) -> Encoded:
    """Read an item's files and join their encodings, in the order of their hashes so that names play no part."""
    parts = []
    for path in sorted(files, key=reading_order):
        try:
            data = read_content(encoding.formats, path)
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
    traits = [np.frombuffer(part.traits, np.uint8) for part in parts if part.traits]
    return Encoded(
        hashlib.sha256("".join(part.sha256 for part in parts).encode()).hexdigest(),
        tuple(b"".join(view) for view in zip(*(part.views for part in parts if part.views), strict=True)),
        [warning for part in parts for warning in part.warnings],
        [fault for part in parts for fault in part.faults],
        any(part.quick for part in parts),
        np.round(np.mean(traits, axis=0)).astype(np.uint8).tobytes() if traits else b"",
    )


def encode_bytes(encoding: Encoding, name: str, data: bytes, shortcuts: bool = False) -> Encoded:
    """Encode one file's content, naming it in every message."""
    sha256 = hashlib.sha256(data).hexdigest()
    quick = encoding.shortcut(data) if shortcuts else None
    try:
        views, notes, traits = quick or encoding.encode(data, name)
    except InputError as error:
        return Encoded(sha256, (), [], [f"{printable(name)}: {error}"])
    return Encoded(sha256, views, [f"{printable(name)}: {note}" for note in notes], [], quick is not None, traits)


def together(encoding: Encoding, items: Sequence[Encoded], labels: Sequence[str], settled: int = 0) -> list[Encoded]:
    """Return the items once the encoding has seen them side by side. Any warning goes to the last usable one."""
    result, lengths = list(items), {k: sum(map(len, item.views)) for k, item in enumerate(items) if item.views}
    if (rule := encoding.together) and lengths:
        glances = {k: rule.glance(items[k].views) for k in rule.choose(lengths, **encoding.options)}
        changed, warnings = rule.judge(glances, labels, settled, **encoding.options)
        for k in changed:
            result[k] = replace(items[k], views=rule.change(items[k].views))
        result[max(lengths)] = replace(result[max(lengths)], warnings=items[max(lengths)].warnings + warnings)
    return result


def traits_of_all(traits: Sequence[bytes]) -> Bytes | None:
    """Return item x trait x bin, given each item's traits, if the encoding has any."""
    joined = b"".join(traits)
    return np.frombuffer(joined, np.uint8).reshape(len(traits), -1, BINS) if joined else None
