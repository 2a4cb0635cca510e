"""Replace a file whole or not at all."""

import contextlib
import os
import shutil
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path

from ncdtree.errors import NcdtreeError, reason
from ncdtree.words import printable

_PARTIAL = ".partial"


@contextlib.contextmanager
def replacing(
    path: Path, fault: type[NcdtreeError] = NcdtreeError, at_last: Callable[[], object] = lambda: None
) -> Iterator[Path]:
    """Yield a hidden file beside `path` to write, and move it into place once it is safely on disk.

    `at_last` is called between the two, when only a kill can still keep the old file in its place.
    """
    target = Path(os.path.realpath(path))  # a link to scratch space stays a link
    partial = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}{_PARTIAL}")
    try:
        if target.exists() and not target.is_file():  # a pipe or a device is written to, never replaced
            yield path
            return
        yield partial
        _sync(partial)
        at_last()
        partial.replace(target)
        with contextlib.suppress(OSError):  # some file systems cannot sync a folder
            _sync(target.parent)
    except OSError as error:
        raise fault(f"{printable(path)}: cannot be written: {reason(error)}") from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def write_bytes(path: Path, data: bytes, fault: type[NcdtreeError] = NcdtreeError) -> None:
    """Replace a file's content."""
    with replacing(path, fault) as partial:
        partial.write_bytes(data)


def keep_as(path: Path, other: Path) -> None:
    """Give a file a second name, in place of any file of that name. Where there are no hard links, it is copied."""
    with replacing(other) as partial:
        try:
            partial.hardlink_to(os.path.realpath(path))
        except OSError:
            shutil.copyfile(path, partial)


def remove_partials(path: Path) -> None:
    """Remove what a killed job left of its attempts to write `path`."""
    target = Path(os.path.realpath(path))
    with contextlib.suppress(OSError):
        for other in target.parent.glob(f".*{_PARTIAL}"):
            if other.stem.rpartition(".")[0] == f".{target.name}":
                other.unlink()


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
