"""The bare sequence of a FASTA file."""

import re

from ncdtree.errors import InputError
from ncdtree.formats.format import Format, Symbols
from ncdtree.formats.text import decoded


def bare_sequence(data: bytes) -> Symbols:
    """Return the letters of all records in upper case, with no headers, gaps or line breaks."""
    lines = [line.strip() for line in decoded(data).splitlines()]
    records = sum(line.startswith(">") for line in lines)
    if len(lines) > 2 and lines[0].startswith("@") and any(line.startswith("+") for line in lines[2:]):
        raise InputError("a FASTQ file of reads, which ncdtree does not read; assemble them, or convert it to FASTA")
    if not records:
        raise InputError("not a FASTA file (no line begins with >)" if data else "the file is empty")
    sequence = re.sub(r"[\s\d*.-]+", "", "".join(line for line in lines if not line.startswith((">", ";"))))
    if stray := re.search("[^A-Za-z]", sequence):
        raise InputError(f"not a FASTA file (its sequence holds {stray[0]!r})")
    if not sequence:
        raise InputError("it has no sequence")
    warnings = (
        [f"its {records} records were joined into one item; input.unit: record makes each an item"]
        if records > 1
        else []
    )
    return Symbols(sequence.upper().encode(), warnings)


def _records(data: bytes) -> list[tuple[str, bytes]]:
    """Name each record by the first word of its header."""
    texts = re.split(r"(?:^|[\r\n])[ \t]*>", decoded(data))[1:]
    return [("".join(text.partition("\n")[0].partition("\r")[0].split()[:1]), f">{text}".encode()) for text in texts]


FASTA = Format(
    "fasta",
    suffixes=(".fa", ".fas", ".fasta", ".fna", ".faa", ".ffn", ".fsa"),
    recognises=lambda data: b">" in data,
    read=bare_sequence,
    records=_records,
)
