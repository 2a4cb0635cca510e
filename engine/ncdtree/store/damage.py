"""The error for a result that cannot be read whole."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import yaml

from ncdtree.errors import InputError, reason
from ncdtree.words import printable


class DamagedError(InputError):
    """An HDF5 file, perhaps once a result, that cannot be read whole."""


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn whatever reading a damaged file can raise into a DamagedError."""
    try:
        yield
    except InputError:
        raise
    except (OSError, LookupError, ValueError, TypeError, RuntimeError, OverflowError, yaml.YAMLError) as error:
        raise DamagedError(f"{printable(path)}: the file is damaged ({reason(error).splitlines()[0]})") from error
