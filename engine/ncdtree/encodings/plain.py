"""The encodings that hand a file's content on as it is."""

from ncdtree.encodings.encoding import Encoding
from ncdtree.formats.format import Symbols
from ncdtree.formats.table import ANYTHING, SEQUENCES


def _as_it_is(content: Symbols) -> tuple[bytes]:
    return (content.data,)


RAW = Encoding("raw", ("raw",), ANYTHING, _as_it_is)
FASTA = Encoding("fasta", ("fasta",), SEQUENCES, _as_it_is)
