"""The earlier results that are kept beside a job's output, so that no unfinished work ever costs a finished result."""

import os
from pathlib import Path
from typing import NamedTuple


class SetAside(NamedTuple):
    """Their paths."""

    previous: Path  # the result before a restart
    unfinished: Path  # takes its place if that is unfinished or damaged, and `previous` holds a finished one
    finished: Path  # the finished result, while a longer search or more replicates make the output unfinished again
    update: Path  # an unfinished update, which takes the place of the output only once it is complete
    splits: Path  # no result, but the parts that `split` has given its files

    @classmethod
    def of(cls, output: Path) -> "SetAside":
        """Return those of an output. If it is a link, they lie beside the real file."""
        return cls(*(Path(f"{os.path.realpath(output)}.{name}") for name in cls._fields))
