import pytest

from ncdtree.encodings.item import EncodedItem
from ncdtree.encodings.table import ENCODINGS
from ncdtree.errors import InputError


def test_fasta_gives_the_bare_sequence():
    fasta = ENCODINGS["fasta"]
    assert fasta.encode(b"\xef\xbb\xbf>cat [Felis]\r\n;note\r\nACgt-n\r\n  61 TT*\r\n") == EncodedItem((b"ACGTNTT",))
    assert fasta.encode(b">a\nAC\n>b\nGT") == EncodedItem(
        (b"ACGT",),
        ["its 2 records were joined into one item; input.unit: record makes each an item"],
    )
    with pytest.raises(InputError, match="not a FASTA"):
        fasta.encode(b"ACGT")
