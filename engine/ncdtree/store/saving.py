"""Save what a user has asked for: whole or not at all, and never over a result."""

from collections.abc import Iterable
from pathlib import Path

from ncdtree.errors import InputError
from ncdtree.store.atomic import replacing
from ncdtree.store.damage import may_be_result
from ncdtree.words import printable


def save(path: Path, parts: Iterable[bytes]) -> None:
    """Write a file, a part at a time."""
    if path.is_file() and may_be_result(path):
        raise InputError(f"{printable(path)}: that is an HDF5 file, which would be overwritten")
    with replacing(path, InputError) as partial, partial.open("wb") as file:
        file.writelines(parts)


def save_text(path: Path, text: str) -> None:
    """Write a text in UTF-8."""
    save(path, [text.encode()])
