"""Read text as editors and spreadsheets save it."""

import codecs
from collections.abc import Iterator
from pathlib import Path

from ncdtree.errors import InputError, reason
from ncdtree.words import UNDECODED, printable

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


def read_lines(path: Path, warnings: list[str], code_page: str | None = None) -> Iterator[tuple[int, str]]:
    """Yield each line with its number. What is not Unicode is in `code_page`, or with a warning in Windows-1252."""
    legacy = f"{printable(path)}: not UTF-8, so read as Windows-1252; if names look wrong, set input.code_page"
    try:
        with path.open("rb") as raw:
            head = raw.read(4096)
        encoding = encoding_of(head)
        # A line of a code page can be valid UTF-8 by chance, so a named one holds unless the file marks its own.
        in_code_page = code_page and encoding == "utf-8-sig" and not head.startswith(codecs.BOM_UTF8)
        if head.startswith(b"PK\x03\x04"):
            raise InputError(
                f"{printable(path)}: a workbook or .npz archive, not text; save the sheet as CSV, or the array as .npy"
            )
        with path.open(encoding=encoding, errors="surrogateescape") as file:
            for number, line in enumerate(file, 1):
                if not line.isascii() and (UNDECODED.search(line) or in_code_page):
                    line = line.encode("utf-8", "surrogateescape").decode(code_page or "cp1252", "replace")
                    if not code_page and legacy not in warnings:
                        warnings.append(legacy)
                line = line.rstrip("\n\x00\x1a").lstrip("\ufeff")
                if "\x00" in line:
                    raise InputError(f"{printable(path)}: not a text file (line {number} has a zero byte)")
                yield number, line
    except (OSError, UnicodeError) as error:
        raise InputError(f"{printable(path)}: cannot be read: {reason(error)}") from error


def read_text(path: Path, warnings: list[str] | None = None) -> str:
    """Return a whole text file."""
    return "".join(line + "\n" for _, line in read_lines(path, [] if warnings is None else warnings))


def decoded(data: bytes) -> str:
    """Return a file's text. What is not Unicode is read as Windows-1252."""
    try:
        return data.decode(encoding := encoding_of(data[:4096]))
    except UnicodeError as error:
        is_cut = isinstance(error, UnicodeDecodeError) and error.reason == "unexpected end of data"
        if is_cut or encoding != "utf-8-sig":
            return data.decode(encoding, "replace")
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
