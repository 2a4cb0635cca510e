"""The compressors, each as a function from bytes to a length.

Only bzip2's length includes a container, because the paper's did. The others count the coded stream alone.
"""

import bz2
import ctypes
import hashlib
import importlib
import lzma
import sys
import zlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, TypeGuard

import numpy as np
import pyppmd
import zstandard

from ncdtree.arrays import Ints
from ncdtree.distance import alignment, chroma_alignment, rare_phrases
from ncdtree.distance.bzip2 import PairLengths
from ncdtree.distance.bzip2.item import block_bytes
from ncdtree.distance.lru_cache import LruCache
from ncdtree.distance.phrases.seams import count_at_seams
from ncdtree.distance.phrases.shared import count_phrases, count_shared, index_of, packed_view
from ncdtree.jit import WarmUp
from ncdtree.version import __version__


class Compressor(ABC):
    """A compressor at one level."""

    name: ClassVar[str]
    levels: ClassVar[range]
    default_level: ClassVar[int]
    speed: ClassVar[float]  # rough bytes a second, which only sizes the tiles
    grain: ClassVar[int] = 1  # bytes that belong together, and that resampling never parts

    def __init__(self, level: int | None = None) -> None:
        self.level = self.default_level if level is None else level

    @abstractmethod
    def size(self, data: bytes) -> int:
        """Return C(data), by the library."""

    def shortcut(self, x: bytes, y: bytes) -> int | None:
        """Return C(x + y) by a quicker way that is just as exact, or None if there is none for this pair."""
        return None

    def warm_ups(self) -> list[WarmUp]:
        """Return the calls that reach the kernels of its shortcut."""
        return []

    def pair_seconds(self, length: float) -> float:
        """Guess the time of a pair of items of this length. It only sizes the tiles."""
        return 20e-6 + 2 * length / self.speed

    @property
    @abstractmethod
    def window(self) -> int:
        """The longest pair, in bytes, whose end can still draw on its start."""

    def extent(self, data: bytes) -> int:
        """Return how much of the window an item takes."""
        return len(data)

    @property
    @abstractmethod
    def version(self) -> str:
        """The library and its version."""


class Indexed(Compressor):
    """A compressor whose shortcut takes many pairs at once."""

    has_library: ClassVar[bool] = True  # `size` of a joined pair gives the same, one pair at a time
    widest: ClassVar[int] = 1_024  # items along a side of a block

    @abstractmethod
    def all_pairs(self, rows: Sequence[bytes], columns: Sequence[bytes]) -> Ints:
        """Return C(x + y) of each row with each column, the bytewise smaller item first."""

    @property
    def window(self) -> int:
        return sys.maxsize

    @property
    def version(self) -> str:
        return f"ncdtree {__version__}"


class Bzip2(Compressor):
    """`bz2.compress`. The level is the block size, in 100 kB."""

    name = "bzip2"
    levels = range(1, 10)
    default_level = 9
    speed = 60e6

    def __init__(self, level: int | None = None) -> None:
        super().__init__(level)
        self._pairs = PairLengths(self.window)

    def size(self, data: bytes) -> int:
        return len(bz2.compress(data, self.level))

    def shortcut(self, x: bytes, y: bytes) -> int | None:
        return self._pairs(x, y)

    def warm_ups(self) -> list[WarmUp]:
        return [WarmUp(lambda: self.shortcut(b"compress once, reuse", b"for every pair after"), 13)]

    @property
    def window(self) -> int:
        return 100_000 * self.level - 19  # libbz2 starts another block here

    def extent(self, data: bytes) -> int:
        return len(block_bytes(data))

    @property
    def version(self) -> str:
        return "libbz2 " + _linked_version("_bz2", "BZ2_bzlibVersion")


class Gzip(Compressor):
    """Raw deflate. With zlib proper, the state after a pair's first item is copied for the pairs that share it."""

    name = "gzip"
    levels = range(1, 10)
    default_level = 9
    speed = 5e6
    _STATE = 20_000  # a state takes 270 kB, as much as the index of an item this long

    def __init__(self, level: int | None = None) -> None:
        super().__init__(level)
        self._primed = LruCache(self._prime, self._STATE) if _is_zlib_proper() else None

    def size(self, data: bytes) -> int:
        return len(zlib.compress(data, self.level, wbits=-15))

    def _prime(self, data: bytes) -> tuple[int, "zlib._Compress"]:
        stream = zlib.compressobj(self.level, wbits=-15)
        return len(stream.compress(data)), stream

    def shortcut(self, x: bytes, y: bytes) -> int | None:
        if self._primed is None:
            return None
        written, primed = self._primed(x)
        stream = primed.copy()
        return written + len(stream.compress(y)) + len(stream.flush())

    @property
    def window(self) -> int:
        return 32_768

    @property
    def version(self) -> str:
        return f"zlib {zlib.ZLIB_RUNTIME_VERSION}"


def _is_zlib_proper() -> bool:
    """Tell zlib from its forks, by what it writes: they may give its version number as their own.

    In zlib-ng, for one, the length depends on where the input is cut, so a copied state gives another.
    """
    letters = bytes(b"ACGT"[byte % 4] for byte in hashlib.shake_128().digest(4_000))
    return [zlib.crc32(zlib.compress(letters, level, wbits=-15)) for level in (1, 6)] == [480623670, 3637996190]


class Xz(Compressor):
    """Raw LZMA2, with a dictionary just large enough: setting up a larger one takes longer than a short pair."""

    name = "xz"
    levels = range(10)
    default_level = 6
    speed = 3e6

    def size(self, data: bytes) -> int:
        dictionary = min(max(1 << len(data).bit_length(), 4096), self.window)
        options = {"id": lzma.FILTER_LZMA2, "preset": self.level, "dict_size": dictionary}
        return len(lzma.compress(data, lzma.FORMAT_RAW, filters=[options])) - 7  # a chunk's header, the end mark

    @property
    def window(self) -> int:
        return 64 << 20

    @property
    def version(self) -> str:
        return "liblzma " + _linked_version("_lzma", "lzma_version_string")


class Zstd(Compressor):
    """A Zstandard frame's blocks, from one context that is used again and again."""

    name = "zstd"
    levels = range(1, 23)
    default_level = 19
    speed = 2e6

    def __init__(self, level: int | None = None) -> None:
        super().__init__(level)
        self._context = zstandard.ZstdCompressor(self.level)

    def size(self, data: bytes) -> int:
        frame = self._context.compress(data)
        return len(frame) - zstandard.frame_header_size(frame) - 3  # and the first block's header

    @property
    def window(self) -> int:
        return 1 << zstandard.ZstdCompressionParameters.from_level(self.level).window_log

    @property
    def version(self) -> str:
        return "libzstd " + ".".join(map(str, zstandard.ZSTD_VERSION))


class Ppmd(Compressor):
    """PPMd variant H, as in 7-Zip. The level is the model's order, and its memory is sized to the pair."""

    name = "ppmd"
    levels = range(2, 17)
    default_level = 6
    speed = 15e6
    _MEMORY = 1 << 30

    def size(self, data: bytes) -> int:
        encoder = pyppmd.Ppmd7Encoder(self.level, min((1 << 20) + len(data) * self._growth, self._MEMORY))
        return len(encoder.encode(data)) + len(encoder.flush()) - 5  # the range coder's first and last bytes

    @property
    def _growth(self) -> int:
        """The most memory that a byte adds to the model: a full one would start again from nothing."""
        return 24 * self.level

    @property
    def window(self) -> int:
        return self._MEMORY // self._growth

    @property
    def version(self) -> str:
        return f"pyppmd {pyppmd.__version__}"


class Phrases(Indexed):
    """The size of an ideal dictionary: the number of distinct phrases of `level` bytes, and of one less.

    It counts what a dictionary coder has to learn and nothing of what it repeats, so a piece's own refrains do
    not drown what it shares with others. It is a measure only: no stream is written that could be decoded.
    """

    name = "phrases"
    levels = range(2, 8)
    default_level = 4
    speed = 50e6

    def size(self, data: bytes) -> int:
        return count_phrases(data, self.level)

    def all_pairs(self, rows: Sequence[bytes], columns: Sequence[bytes]) -> Ints:
        apart = np.add.outer(*([self.size(item) for item in side] for side in (rows, columns)))
        shared = count_shared(index_of(packed_view(rows), self.level), packed_view(columns)).T
        return np.asarray(apart - shared + count_at_seams(rows, columns, self.level))

    def warm_ups(self) -> list[WarmUp]:
        return [WarmUp(lambda: self.all_pairs([b"x"], [b"y"]), 7)]

    def pair_seconds(self, length: float) -> float:
        return 0.2e-6 + 2e-10 * length


class EditScript(Indexed):
    """For the alignment of `melody` alone: a pair is one tune, and the script that edits it into the other."""

    name = "edit script"
    levels = range(1)
    default_level = 0
    speed = 0.3e6
    grain = alignment.FIELDS
    has_library = False
    widest = 256

    def size(self, data: bytes) -> int:
        return alignment.NOTE * len(data) // alignment.FIELDS

    def all_pairs(self, rows: Sequence[bytes], columns: Sequence[bytes]) -> Ints:
        apart = np.add.outer(*([self.size(item) for item in side] for side in (rows, columns)))
        return np.asarray(apart - alignment.savings(rows, columns))

    def warm_ups(self) -> list[WarmUp]:
        return [WarmUp(lambda: self.all_pairs([bytes(4)], [bytes(4)]), 3)]

    def pair_seconds(self, length: float) -> float:
        return 2e-6 + 1e-10 * length**2


class ChromaScript(Indexed):
    """For `chroma` alone: a pair is one piece, and the other as its differences from a stretch of the first."""

    name = "chroma script"
    levels = range(1)
    default_level = 0
    speed = 30e6
    grain = chroma_alignment.FIELDS
    has_library = False
    widest = 24

    def size(self, data: bytes) -> int:
        return chroma_alignment.FRAME * chroma_alignment.sounding_frames(data)

    def all_pairs(self, rows: Sequence[bytes], columns: Sequence[bytes]) -> Ints:
        apart = np.add.outer(*([self.size(item) for item in side] for side in (rows, columns)))
        return np.asarray(apart - chroma_alignment.savings(rows, columns))

    def warm_ups(self) -> list[WarmUp]:
        return [WarmUp(lambda: self.all_pairs([bytes(self.grain)], [bytes(2 * self.grain)]), 2)]

    def pair_seconds(self, length: float) -> float:
        return 100e-6 + 4e-12 * length**2


class RarePhrases(Indexed):
    """For `versions` alone: the bits of an item's distinct phrases, by the code lengths that stand beside them."""

    name = "rare phrases"
    levels = range(1)
    default_level = 0
    speed = 400e6
    grain = rare_phrases.PHRASE.itemsize
    widest = 2_048

    def size(self, data: bytes) -> int:
        return rare_phrases.total_bits(data)

    def all_pairs(self, rows: Sequence[bytes], columns: Sequence[bytes]) -> Ints:
        apart = np.add.outer(*([self.size(item) for item in side] for side in (rows, columns)))
        return np.asarray(apart - rare_phrases.shared_bits(rows, columns))

    def warm_ups(self) -> list[WarmUp]:
        return [WarmUp(lambda: self.all_pairs([bytes(self.grain)], [bytes(self.grain)]), 1)]

    def pair_seconds(self, length: float) -> float:
        return 0.05e-6 + 4e-12 * length


def by_blocks(compressor: Compressor, shortcuts: bool) -> TypeGuard[Indexed]:
    """Tell whether pairs are taken many at once."""
    return isinstance(compressor, Indexed) and (shortcuts or not compressor.has_library)


def _linked_version(module: str, function: str) -> str:
    """Ask the C library behind a standard module for its version, which Python does not pass on."""
    try:
        ask = getattr(ctypes.CDLL(getattr(importlib.import_module(module), "__file__", None)), function)
    except (OSError, AttributeError):
        return "of unknown version"
    ask.restype = ctypes.c_char_p
    return str(ask().decode().partition(",")[0])


COMPRESSORS: dict[str, type[Compressor]] = {kind.name: kind for kind in (Bzip2, Gzip, Xz, Zstd, Ppmd, Phrases)}
