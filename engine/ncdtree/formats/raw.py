"""Any file, taken as it is."""

from ncdtree.errors import InputError
from ncdtree.formats.format import Format, Symbols


def _read(data: bytes) -> Symbols:
    if not data:
        raise InputError("the file is empty")
    return Symbols(data, [])


RAW = Format("raw", suffixes=None, recognises=lambda data: True, read=_read)
