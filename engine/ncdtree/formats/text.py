"""Read text as editors and spreadsheets save it. One call of chardet tells how its bytes are meant."""

import codecs
import contextlib
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO, cast

import chardet

from ncdtree.disk.compressed import check_size, damage_explained, is_compressed, most_unpacked, unpacking
from ncdtree.disk.paths import open_file
from ncdtree.errors import InputError, reason
from ncdtree.words import UNDECODED, printable

_LONGEST_LINE = 32 << 20
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or .npz archive, not text; save the sheet as CSV, or the array as .npy",
    b"\xd0\xcf\x11\xe0": "an Excel workbook of the old kind (.xls), not text; save the sheet as CSV",
    b"%PDF": "a PDF document, not text; save the table as CSV",
    b"PAR1": "a Parquet file, not text; save the table as CSV",
    b"MATLAB": "a MATLAB file, not text; save the matrix as CSV, with writematrix",
    b"X\n\0\0\0": "an R object (.rds), not text; save it with write.csv(as.matrix(x))",
    b"RDX": "an R workspace (.RData), not text; save the matrix with write.csv(as.matrix(x))",
    b"\x89HDF": "an HDF5 file, not text; if it is a compressed result, unpack it first",
}
_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
_GUESSED = "cp1252"
_DECLARED = re.compile(  # by XML or ABC. Files that declare Unicode or Latin-1 are often saved otherwise.
    rb"""(?:<\?xml[^>]*encoding=["']|abc-charset +)"""
    rb"((?:windows-|cp)125[0-8]|iso-8859-(?:[2-9]|1[013-6])|koi8-[ru]|shift[-_]jis|euc-(?:jp|kr)|gbk|gb2312|big5)\b",
    re.IGNORECASE,
)
_SAMPLE = 8 << 20  # bytes, by which the encoding of a longer file is told


def decoded(data: bytes) -> str:
    """Return a file's text. A code page that it declares holds, unless it has been saved again as Unicode."""
    encoding = _encoding_of(data)
    declared = _DECLARED.search(data) if encoding == _GUESSED else None
    return data.decode(declared[1].decode() if declared else encoding, "replace")


def _encoding_of(data: bytes) -> str:
    """UTF-8 stands for ASCII, which a long file may outgrow, and for what is no text, which its reader refuses."""
    found = chardet.detect(data, include_encodings=_ENCODINGS, max_bytes=_SAMPLE, compat_names=False)
    return (found["encoding"] or "ascii").replace("ascii", "utf-8")


@contextlib.contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    """Open a file's content, which may be compressed or in an archive. Any fault is led by the file's name."""
    try:
        with damage_explained(), open_file(path) as file:
            if file.seekable() and is_compressed(file.read(16)):
                check_size(file, most_unpacked(file.seek(0, io.SEEK_END)))
            yield unpacking(file) if file.seekable() else file
    except (InputError, UnicodeError) as error:
        what = error if isinstance(error, InputError) else f"cannot be read: {reason(error)}"
        raise InputError(f"{printable(path)}: {what}") from error


def read_lines(path: Path, warnings: list[str], code_page: str | None = None) -> Iterator[tuple[int, str]]:
    """Yield each line with its number. What is not Unicode is in `code_page`, or with a warning in Windows-1252."""
    guessed = f"{printable(path)}: not UTF-8, so read as Windows-1252; if names look wrong, set input.code_page"
    with opened(path) as content:
        raw = io.BufferedReader(cast(io.RawIOBase, content), _SAMPLE)
        sample = raw.peek()
        if refusal := next((what for magic, what in _NOT_TEXT.items() if sample.startswith(magic)), None):
            raise InputError(refusal)
        encoding = _encoding_of(sample)
        # A text in a code page can be valid UTF-8 by chance, so a named one holds unless the file marks its own.
        if code_page and encoding in ("utf-8", _GUESSED):
            encoding = code_page
        elif encoding == _GUESSED and guessed not in warnings:
            warnings.append(guessed)
        with io.TextIOWrapper(raw, encoding, "surrogateescape") as file:
            for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), ""), 1):
                yield number, _checked(line, number, encoding)


def _checked(line: str, number: int, encoding: str) -> str:
    if len(line) == _LONGEST_LINE:
        raise InputError(f"line {number} has more than {_LONGEST_LINE:,} letters, which is the limit")
    line = line.rstrip("\n\x00\x1a").lstrip("\ufeff")
    if "\x00" in line:
        raise InputError(f"not a text file (line {number} has a zero byte)")
    if not line.isascii() and UNDECODED.search(line):
        name = codecs.lookup(encoding).name
        raise InputError(f"line {number} is not in {name}; save the file as UTF-8, or name its input.code_page")
    return line


def read_text(path: Path, warnings: list[str] | None = None, code_page: str | None = None) -> str:
    """Return a whole text file. The code page is used only if the file is not Unicode."""
    told = list[str]()
    text = "".join(line + "\n" for _, line in read_lines(path, told))
    if told and code_page:
        return "".join(line + "\n" for _, line in read_lines(path, [], code_page))
    if warnings is not None:
        warnings += told
    return text
