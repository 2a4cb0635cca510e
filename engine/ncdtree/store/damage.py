"""Open an HDF5 file so that damage to it ends in one clear error, and never in a hang or a wrong answer."""

import contextlib
import io
import os
import traceback
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py

from ncdtree.errors import InputError, reason
from ncdtree.store.checksums import Checksums, has_checksums, read_at
from ncdtree.store.plausibility import HEAP_SIGNATURE, check_datasets, check_heap, check_length
from ncdtree.store.set_aside import SetAside
from ncdtree.words import printable

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_HEAD = 1 << 16  # bytes, in which a result has object headers (OHDR) with descriptions
# What h5py, and the making of a record, can raise on a damaged file.
_FAULTS = (OSError, LookupError, ValueError, TypeError, RuntimeError, OverflowError, MemoryError)


class DamagedError(InputError):
    """A result, or a file of its views, that cannot be read as it was written."""


def damaged(path: Path, cause: str) -> DamagedError:
    """Return the error, which says what to do."""
    cure = "Restore it from a copy, or run its job with --restart to make it again."
    if path.parent.suffix == ".views":
        cure = "Run its job again, which computes this view anew."
    elif path.parent.suffix == ".items":
        cure = "Run its job again, which encodes these items anew."
    elif earlier := [printable(each) for each in SetAside.of(path)[:-1] if each.exists()]:
        cure += f" Earlier work is kept as {' and '.join(earlier)}."
    return DamagedError(f"{printable(path)}: the file is damaged ({cause}). {cure}")


def may_be_result(path: Path) -> bool:
    """Tell whether a file is HDF5, or looks like a result whose start is damaged."""
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD)
            start = head[: len(_SIGNATURE)]
            if start and (_SIGNATURE.startswith(start) or not any(start)):
                return True
            return (b"OHDR" in head and b"description" in head) or (file.seekable() and has_checksums(file.fileno()))
    except OSError as error:
        raise InputError(f"{printable(path)}: cannot be read: {reason(error)}") from error


def is_garbled(path: Path) -> bool:
    """Tell whether a file is named as a result is, and holds no text. All of a small result may be overwritten."""
    with contextlib.suppress(OSError), path.open("rb") as file:
        return path.suffix.lower() in (".h5", ".hdf5") and "\ufffd" in file.read(_HEAD).decode(errors="replace")[:-1]
    return False


class CheckedFile(io.RawIOBase):
    """A file that checks what HDF5 reads of it. It stays open, so the path may be renamed or replaced meanwhile.

    Through a Python file, HDF5 also takes no lock, and does not mind that the user has the file open too.
    """

    def __init__(self, path: Path) -> None:
        try:
            self.path = path
            self._descriptor = os.open(path, os.O_RDONLY)
        except OSError as error:
            raise InputError(f"{printable(path)}: cannot be read: {reason(error)}") from error
        weakref.finalize(self, os.close, self._descriptor)
        self._place = 0
        self._is_begun = False
        self._checksums: Checksums | None = None
        self._fault: Exception | None = None

    def __reduce__(self) -> tuple[type, tuple[Path]]:
        """Another rank opens the path for itself, so the job must not have saved over it."""
        return CheckedFile, (self.path,)

    @contextlib.contextmanager
    def opened(self) -> Iterator[h5py.File]:
        """Yield the HDF5 file. Any failure to read it, or to make sense of it, raises a DamagedError."""
        self._fault = None
        try:
            if has_checksums(self._descriptor):
                self._checksums = self._checksums or Checksums(self._descriptor)
            else:
                check_length(self._descriptor)
            with h5py.File(self, "r") as file:
                if not (self._checksums or self._is_begun):
                    check_datasets(file, self._descriptor)
                self._is_begun = True
                yield file
        except Exception as error:
            if not self._fault and (isinstance(error, InputError) or not isinstance(error, _FAULTS)):
                raise
            self._fault = self._fault or error
        fault = self._fault
        self._fault = None
        if fault:  # h5py takes some failures for a name that is not there
            # Its frames may hold an object of HDF5's that holds this one. HDF5 crashes at exit if that is left.
            traceback.clear_frames(fault.__traceback__)
            raise damaged(self.path, reason(fault).splitlines()[0]) from fault

    @property
    def has_trailer(self) -> bool:
        """Once it has been opened: whether there are checksums of all its bytes."""
        return bool(self._checksums)

    def check_all(self) -> bool:
        """While it is open: raise unless every byte is as it was written. Tell whether there is a trailer to go by."""
        if self._checksums:
            self._checksums.check(0, self._checksums.length)
        return bool(self._checksums)

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        try:
            count = read_at(self._descriptor, view, self._place)
            if self._checksums:
                self._checksums.check(self._place, self._place + len(view), view)
            if not self._checksums and view[: len(HEAP_SIGNATURE)] == HEAP_SIGNATURE:
                check_heap(self._descriptor, self._place)
        except (OSError, ValueError) as error:
            self._fault = self._fault or error
            raise
        self._place += count
        return count

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origins = {os.SEEK_SET: 0, os.SEEK_CUR: self._place}
        self._place = offset + (origins[whence] if whence in origins else os.fstat(self._descriptor).st_size)
        return self._place
