"""Read text as editors and spreadsheets save it."""

import codecs
import contextlib
import io
from collections.abc import Iterator
from pathlib import Path
from typing import IO, cast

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
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(head: bytes) -> str:
    """Return the encoding that a file's first bytes show: by its mark, by the zeros of UTF-16, else UTF-8."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for encoding, zeros in (("utf-16-le", head[1::2]), ("utf-16-be", head[0::2])):
        if zeros.count(0) > len(zeros) // 2:
            return encoding
    return "utf-8-sig"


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
    legacy = f"{printable(path)}: not UTF-8, so read as Windows-1252; if names look wrong, set input.code_page"
    with opened(path) as content:
        raw = io.BufferedReader(cast(io.RawIOBase, content))
        head = raw.peek(4096)[:4096]
        encoding = encoding_of(head)
        # A line of a code page can be valid UTF-8 by chance, so a named one holds unless the file marks its own.
        in_code_page = code_page and encoding == "utf-8-sig" and not head.startswith(codecs.BOM_UTF8)
        if refusal := next((what for magic, what in _NOT_TEXT.items() if head.startswith(magic)), None):
            raise InputError(refusal)
        with io.TextIOWrapper(raw, encoding, "surrogateescape") as file:
            for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), ""), 1):
                if len(line) == _LONGEST_LINE:
                    raise InputError(f"line {number} has more than {_LONGEST_LINE:,} letters, which is the limit")
                if not line.isascii() and (UNDECODED.search(line) or in_code_page):
                    line = line.encode("utf-8", "surrogateescape").decode(code_page or "cp1252", "replace")
                    if not code_page and legacy not in warnings:
                        warnings.append(legacy)
                line = line.rstrip("\n\x00\x1a").lstrip("\ufeff")
                if "\x00" in line:
                    raise InputError(f"not a text file (line {number} has a zero byte)")
                yield number, line


def read_text(path: Path, warnings: list[str] | None = None, code_page: str | None = None) -> str:
    """Return a whole text file. The code page is used only if the file is not Unicode."""
    told = list[str]()
    text = "".join(line + "\n" for _, line in read_lines(path, told))
    if told and code_page:
        return "".join(line + "\n" for _, line in read_lines(path, [], code_page))
    if warnings is not None:
        warnings += told
    return text


def decoded(data: bytes) -> str:
    """Return a file's text. What is not Unicode is read as Windows-1252."""
    encoding = encoding_of(data[:4096])
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        is_cut = isinstance(error, UnicodeDecodeError) and error.reason == "unexpected end of data"
        if is_cut or encoding != "utf-8-sig":
            return data.decode(encoding, "replace")
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
