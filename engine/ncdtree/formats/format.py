"""What a module has to say about a format of item files."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import IO, Generic, NamedTuple, Protocol, TypeVar

MAX_ITEM_BYTES = 512 << 20

_CUT = re.compile(r"\b(is|may be) cut (short|off)\b")


class HasWarnings(Protocol):
    """What a reader returns: the file's content, with what was amiss in it."""

    @property
    def warnings(self) -> list[str]: ...


Content = TypeVar("Content", bound=HasWarnings)


class Symbols(NamedTuple):
    """Content that is bytes already."""

    data: bytes
    warnings: list[str]


@dataclass(frozen=True)
class Format(Generic[Content]):
    """A format, and its reader, which raises an InputError for what it cannot use."""

    name: str  # in `input.formats`
    suffixes: tuple[str, ...] | None  # of the files that a folder yields; None for all
    recognises: Callable[[bytes], bool]  # a quick look, to choose among formats of one kind of content
    read: Callable[[bytes], Content]
    shortcut: Callable[[bytes], Content | None] = lambda data: None  # quicker than `read`, for the files that it takes
    stream: Callable[[IO[bytes]], Content] | None = None  # reads an open file bit by bit, so it may be of any length
    specimen: bytes = b""  # a small file that the shortcut takes, by which kernels are compiled
    max_bytes: int = MAX_ITEM_BYTES
    records: Callable[[bytes], list[tuple[str, bytes]]] | None = None  # the name and a file of each, if it has several
    is_slow: bool = False  # to read: seconds for a megabyte
    records_are_pieces: bool = False  # as the tunes of a book are, and the contigs of a genome are not
    version: int = 4  # set above every other format's when a misread is corrected: updates then read their files again


def cut_in(warnings: Iterable[str]) -> str | None:
    """Return the first warning that says of a file that it ends too early. Every reader says so in these words."""
    return next((warning for warning in warnings if _CUT.search(warning)), None)
