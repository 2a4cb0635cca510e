"""The archives that a process has open.

A job lists each archive once, on rank 0, and tells the other ranks where the members of their tasks are. A compressed
tar can only be read from its start, so that listing also writes a plain *copy*, from which all ranks then read.
"""

import contextlib
import functools
import hashlib
import os
import weakref
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, NamedTuple

from ncdtree.disk.archives import Archive, Folders, Members
from ncdtree.errors import InputError, NcdtreeError, reason
from ncdtree.words import printable

COPY = ".unpacked"  # the suffix of one


class Listing(NamedTuple):
    """Where some members of an archive are."""

    archive: Path
    members: Members
    copy: Path | None


class _Copy:
    """The plain form of a compressed tar. There is no file until something is written."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.file: IO[bytes] | None = None

    def write(self, data: bytes) -> None:
        """A full disk is no fault of the archive, which a job might then skip."""
        try:
            if not self.file:
                self.path.parent.mkdir(exist_ok=True)
                self.file = self.path.open("wb", buffering=0)
            rest = memoryview(data)
            while rest:
                rest = rest[self.file.write(rest) :]
        except OSError as error:
            raise NcdtreeError(f"{printable(self.path)}: cannot be written: {reason(error)}") from error

    def close(self) -> None:
        if self.file:
            self.file.close()

    def remove(self) -> None:
        with contextlib.suppress(OSError):
            self.path.unlink()
            self.path.parent.rmdir()


class _Shelf:
    def __init__(self) -> None:
        self.folder: Path | None = None  # of the copies, while a job reads
        self.copies = dict[Path, _Copy]()
        self.listed = dict[str, tuple[Members, Folders]]()  # so that none is listed again meanwhile
        self.told = dict[str, Archive]()


_SHELF = _Shelf()


def is_open(archive: Path) -> bool:
    """Tell whether a job has an archive in hand, so that the disk need not be asked about it."""
    return str(archive) in _SHELF.told or str(archive) in _SHELF.listed


def opened(archive: Path) -> Archive:
    """Return an archive, which stays open for as long as its file is the same."""
    if told := _SHELF.told.get(str(archive)):
        return told
    try:
        if _SHELF.folder:
            found = _opened(archive)
        else:
            status = archive.stat()
            found = _opened(archive, status.st_ino, status.st_mtime_ns, status.st_size, os.getpid())
    except OSError as error:
        raise InputError(f"cannot be read: {reason(error)}") from error
    if isinstance(found, str):
        raise InputError(found)
    return found


@functools.lru_cache(8)
def _opened(path: Path, *_: int) -> Archive | str:
    """Return the archive, or why it cannot be read, which may have taken as long to learn."""
    try:
        if not _SHELF.folder:
            return _archive_in(path)
        if str(path) not in _SHELF.listed:
            _list(path, _SHELF.folder)
        members, folders = _SHELF.listed[str(path)]
        archive = _archive_in(listing_of(path, members).copy or path, members)
    except InputError as error:
        return str(error)
    archive.folders = folders
    return archive


def _archive_in(path: Path, known: Members | None = None) -> Archive:
    with contextlib.ExitStack() as closing:
        archive = Archive(closing.enter_context(path.open("rb")), known)
        weakref.finalize(archive, closing.pop_all().close)
    return archive


def _list(path: Path, folder: Path) -> None:
    copy = _SHELF.copies[path] = _Copy(folder / f"{hashlib.sha256(bytes(path)).hexdigest()[:32]}{COPY}")
    with path.open("rb") as file, contextlib.closing(copy):
        archive = Archive(file, keep=copy.write)
    _SHELF.listed[str(path)] = archive.members, archive.folders


@contextlib.contextmanager
def copies_in(folder: Path) -> Iterator[None]:
    """Meanwhile, unpack each compressed tar into a folder as it is listed."""
    _opened.cache_clear()
    _SHELF.folder = folder
    try:
        yield
    finally:
        _opened.cache_clear()
        for copy in _SHELF.copies.values():
            copy.remove()
        _SHELF.folder = None
        _SHELF.copies = {}
        _SHELF.listed = {}


def listing_of(archive: Path, members: Members) -> Listing:
    """Return what another rank needs to read these members."""
    copy = _SHELF.copies.get(archive)
    return Listing(archive, members, copy.path if copy and copy.file else None)


@contextlib.contextmanager
def knowing(listings: Sequence[Listing]) -> Iterator[None]:
    """Meanwhile, read these members without listing their archives.

    A rank that cannot see a copy, or cannot open an archive, is left to find out about it by itself.
    """
    with contextlib.ExitStack() as closing:
        closing.callback(_SHELF.told.clear)
        for archive, members, copy in () if _SHELF.folder else listings:
            with contextlib.suppress(OSError, InputError):
                _SHELF.told[str(archive)] = Archive(closing.enter_context((copy or archive).open("rb")), members)
        yield
