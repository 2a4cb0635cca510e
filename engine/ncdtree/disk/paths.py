"""Paths that may lead into an archive, as `corpus.zip/bach/846.mid` does."""

import contextlib
import functools
import io
import os
import re
import stat
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path, PurePath
from typing import IO, NamedTuple

from ncdtree.disk.archives import Members, archive_stem
from ncdtree.disk.shelf import Listing, is_open, listing_of, opened
from ncdtree.errors import InputError, reason

PathLike = str | os.PathLike[str]

_LITTER = {"__MACOSX", ".DS_Store", ".git", ".hg", ".svn", ".ipynb_checkpoints", ".snapshot"}
_TITLE = re.compile(r"\.[.\d ]")
_MOST_OPENED = 1 << 30  # bytes of a member that is read as a stream


class Inside(NamedTuple):
    """A place in an archive."""

    archive: Path
    parts: tuple[str, ...]


def as_paths(given: PathLike | Iterable[PathLike]) -> list[Path]:
    """Return the paths that a user of the Python API has given, be it one or several."""
    return [Path(given)] if isinstance(given, str | os.PathLike) else list(map(Path, given))


def is_home(folder: PurePath) -> bool:
    """Tell whether a folder is someone's home, and so bears a user's name."""
    own = Path(os.path.expanduser("~"))
    above = folder.parent
    return folder == own or above.name == "Users" or (above.name == "home" and above in (Path("/home"), own.parent))


def is_archive(path: Path) -> bool:
    """Tell whether a path is a file on the disk with an archive's name."""
    return archive_stem(path.name) is not None and (is_open(path) or os.path.isfile(path))


def inside(path: Path) -> Inside | None:
    """Return the archive that a path leads into, if it does."""
    parts = path.parts
    for depth, archive in _named_as_archives(parts[:-1]):
        if is_open(archive) or os.path.isfile(archive):
            return Inside(archive, parts[depth:])
    return None


@functools.lru_cache(1 << 16)
def _named_as_archives(parts: tuple[str, ...]) -> list[tuple[int, Path]]:
    return [(depth, Path(*parts[:depth])) for depth, part in enumerate(parts, 1) if archive_stem(part)]


def real_paths() -> Callable[[Path], str]:
    """Return `os.path.realpath` for one look at many files: it asks the disk about each folder and file only once."""
    real_folder = functools.cache(lambda folder: os.path.realpath(folder).rstrip(os.sep))
    is_on_the_disk = functools.cache(os.path.isdir)

    @functools.cache
    def real(path: str) -> str:
        folder, separator, name = path.rpartition(os.sep)
        joined = f"{real_folder(folder + separator)}{os.sep}{name}"
        is_link = is_on_the_disk(real_folder(folder + separator) + os.sep) and os.path.islink(joined)
        return os.path.realpath(joined) if name in ("", os.curdir, os.pardir) or is_link else joined

    return lambda path: real(str(path))


def listings_of(paths: Iterable[Path]) -> list[Listing]:
    """Return where these files are, for those that lie in archives."""
    found = defaultdict[Path, Members](dict)
    for place in filter(None, map(inside, paths)):
        with contextlib.suppress(InputError):
            members = opened(place.archive).members
            found[place.archive] |= {key: members[key] for key in (place.parts, place.parts[:-1]) if key in members}
    return [listing_of(*each) for each in found.items()]


def exists(path: Path) -> bool:
    """Tell whether there is such a file, folder or link. What an unreadable archive holds is found out later."""
    place = inside(path)
    if not place:
        return os.path.lexists(path)
    with contextlib.suppress(InputError):
        archive = opened(place.archive)
        return place.parts in archive.members or place.parts in archive.folders
    return True


def is_folder(path: Path) -> bool:
    """Tell whether a path is a folder, on the disk or in an archive."""
    place = inside(path)
    if not place:
        return os.path.isdir(path)
    with contextlib.suppress(InputError):
        return place.parts in opened(place.archive).folders
    return False


def entries_in(folder: Path) -> dict[str, bool]:
    """Return the names in a folder or an archive, in order, and tell the folders among them."""
    if place := inside(folder / "any"):
        folders = opened(place.archive).folders
        own = place.parts[:-1]
        return {name: (*own, name) in folders for name in sorted(folders.get(own, ()))}
    try:
        with os.scandir(folder) as entries:  # which knows the kind of each, but for a link, with no look at the disk
            found = {each.name: os.path.isdir(each) if each.is_symlink() else each.is_dir() for each in entries}
    except OSError as error:
        raise InputError(f"cannot be read: {reason(error)}") from error
    return dict(sorted(found.items()))


def size_of(path: Path) -> int:
    """Return a file's bytes, or 0 if it is not there."""
    with contextlib.suppress(OSError, InputError, KeyError):
        place = inside(path)
        return opened(place.archive).members[place.parts].size if place else path.stat().st_size
    return 0


def reading_order(path: Path) -> tuple[str, int]:
    """Return the key by which files are best read: a compressed archive goes only forwards."""
    if place := inside(path):
        with contextlib.suppress(InputError):
            members = opened(place.archive).members
            member = members.get(place.parts) or members.get(place.parts[:-1])  # or the file that a record is in
            return str(place.archive), member.offset if member else 0
    return "", 0


def read_file(path: Path, limit: int) -> bytes:
    """Return a file's bytes, unless it is no ordinary file or is over the limit."""
    if place := inside(path):
        archive = opened(place.archive)
        member = archive.members.get(place.parts)
        if member is None:
            raise InputError("the archive has no such file")
        _check(member.size, limit)
        return archive.read(member)
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError("not an ordinary file")
        _check(status.st_size, limit)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {reason(error)}") from error


def open_file(path: Path) -> IO[bytes]:
    """Open a file for reading. An archive of one file stands for that file."""
    if is_archive(path):
        visible = [parts for parts in opened(path).members if not any(map(is_hidden, parts))]
        if len(visible) != 1:
            raise InputError(f"an archive of {len(visible)} files; name one, as in {path.name}/NAME")
        path = path.joinpath(*visible[0])
    return io.BytesIO(read_file(path, _MOST_OPENED)) if inside(path) else path.open("rb")


def is_hidden(name: str) -> bool:
    """Tell whether a name is one that systems hide. A title such as `...And Justice` or `.38 Special` is not."""
    return name == "__MACOSX" or (name.startswith(".") and (not _TITLE.match(name) or is_litter(name)))


def is_litter(name: str) -> bool:
    """Tell whether a hidden name is one that a system, or a job, leaves among a user's files."""
    return name in _LITTER or name.startswith(("._", ".Trash", ".nfs")) or name.endswith((".claim", ".partial", ".swp"))


def _check(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"it has {size:,} bytes, and the limit is {limit:,}")
