"""The members of zip and tar files, read in place. A member's name is only ever a key, and never opened or written."""

import contextlib
import io
import re
import stat
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any, NamedTuple, cast

from ncdtree.disk.compressed import damage_explained, most_unpacked, too_large, unpacking
from ncdtree.errors import InputError, reason

MAX_MEMBERS = 250_000
_NAME = re.compile(r"(.+?)\.(zip|tar|tar\.(gz|bz2|xz|zst)|tgz|tbz2?|txz|tzst)", re.IGNORECASE | re.DOTALL)
_MOST_DIRECTORY, _MOST_HEADER, _MOST_NAME = 48 << 20, 1 << 20, 4_096  # bytes of a zip's list, a tar's entry, a name
_UNICODE_PATH = 0x7075  # an extra field of a zip's entry, in 4.6.9 of PKWARE's APPNOTE
_CHUNK, _SIP = 1 << 20, 64  # bytes


class Member(NamedTuple):
    """A file in an archive."""

    size: int
    offset: int
    entry: zipfile.ZipInfo | None = None


def archive_stem(name: str) -> str | None:
    """Return a file's name without its extensions, if they are an archive's."""
    found = _NAME.fullmatch(name)
    return found[1] if found else None


class Archive:
    """An open archive. Read a compressed tar in the order of its offsets, since each step back begins it anew."""

    def __init__(self, file: IO[bytes]) -> None:
        self.members = dict[tuple[str, ...], Member]()
        self.folders: dict[tuple[str, ...], set[str]] = {(): set()}
        self._file = file
        self._limit = most_unpacked(file.seek(0, io.SEEK_END))
        self._names = dict[tuple[str, ...], str]()
        self._count = 0
        self._size = 0
        self._zip: zipfile.ZipFile | None = None
        with _explained():
            file.seek(0)
            if file.read(4) in (b"PK\3\4", b"PK\5\6", b"PK00"):
                self._list_zip()
            else:
                self._list_tar()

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

    def _list_zip(self) -> None:
        self._rationed = _SizeLimitedFile(self._file)
        self._zip = zipfile.ZipFile(cast(IO[bytes], self._rationed))
        self._rationed.listed = True
        for entry in self._zip.infolist():
            name = entry.filename if entry.flag_bits & 0x800 else _name_not_marked_as_utf8(entry)
            is_file = not name.endswith(("/", "\\")) and not stat.S_ISLNK(entry.external_attr >> 16)
            self._add(name, Member(entry.file_size, entry.header_offset, entry), is_file)

    def _list_tar(self) -> None:
        self._content = _Seekable(self._file, self._limit)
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
        if self._names.setdefault(parts, name).removeprefix("./") != name.removeprefix("./"):  # as a.mid and ../a.mid
            parts = (*parts[:-1], f"{self._count}-{parts[-1]}")
        self.members[parts] = member  # a later one of the same name is an update
        for depth, part in enumerate(parts):
            self.folders.setdefault(parts[:depth], set()).add(part)


def _name_not_marked_as_utf8(entry: zipfile.ZipInfo) -> str:
    """The Unicode path field has the real name, unless it was made for another. Many programs just write UTF-8."""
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
    return tuple(part for part in re.split(r"[/\\]", name) if part not in ("", ".", ".."))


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
        self._file = file
        self.sips = False
        self.listed = False
        self.seek = file.seek
        self.tell = file.tell
        self.seekable = file.seekable

    def read(self, count: int = -1) -> bytes:
        if count > _MOST_DIRECTORY and not self.listed:
            raise _too_many()
        return self._file.read(min(count, _SIP) if self.sips else count)


class _Seekable:
    """The content of a tar file, compressed or not."""

    def __init__(self, file: IO[bytes], limit: int) -> None:
        self._file = file
        self._limit = limit
        self.last_read = b""
        self._content = unpacking(file)
        self._position = 0

    def tell(self) -> int:
        return self._position

    def seek(self, position: int) -> None:
        if self._content is self._file:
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
        while self._content is not self._file and self._some(_CHUNK):
            pass

    def _some(self, count: int) -> bytes:
        data = self._content.read(count)
        self._position += len(data)
        if self._position > self._limit + 2_048 * MAX_MEMBERS:  # with headers
            raise too_large(self._limit)
        return data
