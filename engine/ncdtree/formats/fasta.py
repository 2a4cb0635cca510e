"""The bare sequence of a FASTA file."""

import re

from ncdtree.errors import InputError
from ncdtree.formats.format import Format, Symbols
from ncdtree.formats.text import encoding_of


def bare_sequence(data: bytes) -> Symbols:
    """Return the letters of all records in upper case, with no headers, gaps or line breaks."""
    lines = [line.strip() for line in data.decode(encoding_of(data[:4096]), "replace").splitlines()]
    records = sum(line.startswith(">") for line in lines)
    if not records:
        raise InputError("not a FASTA file (no line begins with >)" if data else "the file is empty")
    sequence = re.sub(r"[\s\d*.-]+", "", "".join(line for line in lines if not line.startswith((">", ";"))))
    if stray := re.search("[^A-Za-z]", sequence):
        raise InputError(f"not a FASTA file (its sequence holds {stray[0]!r})")
    if not sequence:
        raise InputError("it has no sequence")
    warnings = [f"its {records} records were joined into one item"] if records > 1 else []
    return Symbols(sequence.upper().encode(), warnings)


FASTA = Format(
    suffixes=(".fa", ".fas", ".fasta", ".fna", ".faa", ".ffn", ".fsa"),
    recognises=lambda data: b">" in data,
    read=bare_sequence,
)
