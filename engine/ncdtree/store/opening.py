"""The one way into a result. It loads no kernels, so that a question about a stored item starts quickly."""

from pathlib import Path

from ncdtree.errors import InputError
from ncdtree.store.damage import CheckedFile, damaged, is_garbled, may_be_result
from ncdtree.store.hdf5 import FORMAT, NOTES_VERSION
from ncdtree.words import printable


def open_checked(path: Path) -> CheckedFile:
    """Return the open file, or raise unless it is a result that this version reads."""
    name = printable(path)
    if not may_be_result(path):
        if not path.stat().st_size:
            raise damaged(path, "it is empty")
        if is_garbled(path):
            raise damaged(path, "it does not begin as an HDF5 file does")
        raise InputError(f"{name}: not an ncdtree result (it is not an HDF5 file)")
    with (source := CheckedFile(path)).opened() as file:
        if "format" not in file.attrs or str(file.attrs["format"]) != FORMAT:
            raise InputError(f"{name}: not an ncdtree result (it is some other HDF5 file)")
        version = int(file.attrs["format_version"])
        if version > NOTES_VERSION:
            raise InputError(
                f"{name}: it has format version {version}, and this ncdtree reads up to {NOTES_VERSION}; "
                "install a newer ncdtree"
            )
    return source
