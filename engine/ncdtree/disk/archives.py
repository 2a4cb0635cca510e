"""The members of zip and tar files, read in place. A member's name is only ever a key, and never opened or written."""

import contextlib
import io
import re
import stat
import struct
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any, NamedTuple, cast

from ncdtree.disk.compressed import damage_explained, most_in_an_archive, too_large, unpacking
from ncdtree.errors import InputError, reason

MAX_MEMBERS = 5_000_000  # more than a job has items, with room for their folders
_NAME = re.compile(r"(.+?)\.(zip|tar|tar\.(gz|bz2|xz|zst)|tgz|tbz2?|txz|tzst)", re.IGNORECASE | re.DOTALL)
_MOST_DIRECTORY, _MOST_HEADER, _MOST_NAME = 1 << 30, 1 << 20, 4_096  # bytes of a zip's list, a tar's entry, a name
_UNICODE_PATH = 0x7075  # an extra field of a zip's entry, in 4.6.9 of PKWARE's APPNOTE
_EMPTY_ZIP = b"PK\5\6" + bytes(18)
_CHUNK, _SIP = 1 << 20, 64  # bytes


class Member(NamedTuple):
    """A file in an archive."""

    size: int
    offset: int
    entry: zipfile.ZipInfo | None = None


Members = dict[tuple[str, ...], Member]  # by the parts of their names
Folders = dict[tuple[str, ...], set[str]]  # likewise, with the names in each


def archive_stem(name: str) -> str | None:
    """Return a file's name without its extensions, if they are an archive's."""
    found = _NAME.fullmatch(name)
    return found[1] if found else None


class Archive:
    """An open archive. Read a compressed tar in the order of its offsets, since each step back begins it anew.

    It is listed, unless some of its members are `known`. The listing of a compressed tar hands its content to `keep`.
    """

    def __init__(
        self, file: IO[bytes], known: Members | None = None, keep: Callable[[bytes], object] | None = None
    ) -> None:
        self.members: Members = {} if known is None else known
        self.folders: Folders = {(): set()}
        self._file = file
        self._limit = most_in_an_archive(file.seek(0, io.SEEK_END))
        self._names = dict[tuple[str, ...], str]()  # of the members whose parts do not spell their names
        self._count = 0
        self._size = 0
        self._zip: zipfile.ZipFile | None = None
        with _explained():
            file.seek(0)
            if file.read(4) in (b"PK\3\4", b"PK\5\6", b"PK00"):
                self._open_zip(lists=known is None)
            else:
                self._content = _Seekable(file, self._limit)
                if known is None:
                    self._list_tar(keep)

    def read(self, member: Member) -> bytes:
        """Return a member's bytes. The caller has looked at its size."""
        with _explained():
            if self._zip is None or member.entry is None:
                self._content.seek(member.offset)
                return self._content.take(member.size)
            if member.entry.flag_bits & 1:
                raise InputError("it is locked with a password")
            with self._zip.open(member.entry) as content:
                # zipfile unpacks all the bzip2 or LZMA that it is handed, whatever size the entry claims.
                self._rationed.sips = member.entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
                try:
                    return content.read(member.size + 1)
                finally:
                    self._rationed.sips = False

    def _open_zip(self, lists: bool) -> None:
        """zipfile always reads the whole list of members, so where that is not wanted it is shown an empty one."""
        self._rationed = _SizeLimitedFile(self._file if lists else io.BytesIO(_EMPTY_ZIP))
        self._zip = zipfile.ZipFile(cast(IO[bytes], self._rationed))
        self._rationed.listed(self._file)
        for entry in self._zip.infolist():
            name = entry.filename if entry.flag_bits & 0x800 else _name_not_marked_as_utf8(entry)
            is_file = not name.endswith(("/", "\\")) and not stat.S_ISLNK(entry.external_attr >> 16)
            self._add(name, Member(entry.file_size, entry.header_offset, entry), is_file)

    def _list_tar(self, keep: Callable[[bytes], object] | None) -> None:
        self._content.keep = keep if self._content.is_compressed else None
        with tarfile.open(fileobj=cast(IO[bytes], self._content), mode="r:") as tar:
            for entry in iter(tar.next, None):
                cast(Any, tar).members.clear()
                if entry.islnk() and (same := self.members.get(_parts(entry.linkname))):
                    self._add(entry.name, same, True)
                else:
                    self._add(entry.name, Member(entry.size, entry.offset_data), entry.isreg() and not entry.issparse())
        if self._content.last_read.strip(b"\0") or not self._content.last_read:  # tarfile ends quietly on these
            raise InputError("it is damaged or cut short: it has no end")
        self._content.finish()
        self._content.keep = None

    def _add(self, name: str, member: Member, is_file: bool) -> None:
        self._count += 1
        self._size += member.size
        if max(self._count, len(self.folders)) > MAX_MEMBERS:
            raise _too_many()
        if self._size > self._limit:
            raise too_large(self._limit)
        if len(name) > _MOST_NAME or name.count("/") + name.count("\\") > 100 or member.size < 0:
            raise InputError("it is damaged: a member has an impossible name or size")
        if not is_file or not (parts := _parts(name)):
            return
        name = name.removeprefix("./")
        if parts in self.members and self._names.get(parts, "/".join(parts)) != name:  # as a.mid and ../a.mid
            parts = (*parts[:-1], f"{self._count}-{parts[-1]}")
        elif name != "/".join(parts):
            self._names[parts] = name
        self.members[parts] = member  # a later one of the same name is an update
        for depth in reversed(range(len(parts))):
            is_known = parts[:depth] in self.folders
            self.folders.setdefault(parts[:depth], set()).add(parts[depth])
            if is_known:
                break


def _name_not_marked_as_utf8(entry: zipfile.ZipInfo) -> str:
    """The Unicode path field has the real name, unless it was made for another. Many programs just write UTF-8."""
    if not entry.extra and entry.filename.isascii():
        return entry.filename
    written = entry.orig_filename.encode("cp437")
    extra = entry.extra
    while len(extra) >= 4:
        kind, size = struct.unpack_from("<HH", extra)
        field = extra[4 : 4 + size]
        extra = extra[4 + size :]
        if kind == _UNICODE_PATH and field[:5] == struct.pack("<BI", 1, zlib.crc32(written)) and field[5:]:
            with contextlib.suppress(UnicodeError):
                return field[5:].decode().partition("\0")[0]
    with contextlib.suppress(UnicodeError):
        return entry.filename.encode("cp437").decode()
    return entry.filename


def _parts(name: str) -> tuple[str, ...]:
    return tuple([sys.intern(part) for part in name.replace("\\", "/").split("/") if part not in ("", ".", "..")])


def _too_many() -> InputError:
    return InputError(f"it has more than {MAX_MEMBERS:,} members, which is the limit")


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    try:
        with damage_explained():
            yield
    except InputError:
        raise
    except NotImplementedError as error:
        raise InputError(f"it is packed in a way that is not read ({error}); zip it again") from error
    except (zipfile.BadZipFile, tarfile.TarError, ValueError, OverflowError, RecursionError, struct.error) as error:
        raise InputError(f"it is damaged, or not what its name says: {reason(error)}") from error


class _SizeLimitedFile:
    """A zip file, which refuses to hand out a list of members that is too long."""

    def __init__(self, file: IO[bytes]) -> None:
        self.sips = False
        self._is_listed = False
        self._file = file

    def listed(self, file: IO[bytes]) -> None:
        """Go on with the file that has the members."""
        self._is_listed = True
        self._file = file

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def tell(self) -> int:
        return self._file.tell()

    def seekable(self) -> bool:
        return True

    def read(self, count: int = -1) -> bytes:
        if count > _MOST_DIRECTORY and not self._is_listed:
            raise _too_many()
        return self._file.read(min(count, _SIP) if self.sips else count)


class _Seekable:
    """The content of a tar file, compressed or not."""

    def __init__(self, file: IO[bytes], limit: int) -> None:
        self._file = file
        self._limit = limit
        self.last_read = b""
        self.keep: Callable[[bytes], object] | None = None  # is handed all that is unpacked
        self._content = unpacking(file)
        self.is_compressed = self._content is not file
        self._position = 0

    def tell(self) -> int:
        return self._position

    def seek(self, position: int) -> None:
        if not self.is_compressed:
            self._position = self._file.seek(position)
        elif position < self._position:
            self._content = unpacking(self._file)
            self._position = 0
        while self._position < position:
            self.take(min(_CHUNK, position - self._position))

    def read(self, count: int) -> bytes:
        """Serve tarfile, which reads only headers."""
        if not 0 <= count <= _MOST_HEADER:
            raise InputError("it is damaged: a member has an impossible header")
        self.last_read = self._some(count)
        return self.last_read

    def take(self, count: int) -> bytes:
        """Return exactly so many bytes."""
        data = self._some(count)
        if len(data) < count:
            raise EOFError("it ends inside a member")
        return data

    def finish(self) -> None:
        """Read to the end, where a compressed file has its checksum."""
        while self.is_compressed and self._some(_CHUNK):
            pass

    def _some(self, count: int) -> bytes:
        data = self._content.read(count)
        self._position += len(data)
        if self._position > 2 * self._limit:  # with headers
            raise too_large(self._limit)
        if self.keep:
            self.keep(data)
        return data
