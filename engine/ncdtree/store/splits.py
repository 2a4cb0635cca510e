"""The splits that were made of a result. They lie beside it, so that an old file keeps its part after an update."""

import json
from pathlib import Path

from ncdtree.errors import InputError, reason
from ncdtree.store.atomic import write_bytes
from ncdtree.store.set_aside import SetAside
from ncdtree.words import printable

Parts = dict[str, list[str]]  # by each file's hash: its part and its label


class Splits:
    """Each split is known by the words that asked for it."""

    def __init__(self, result: Path) -> None:
        self.path = SetAside.of(result).splits
        try:
            self._all: dict[str, Parts] = dict(json.loads(self.path.read_bytes())) if self.path.exists() else {}
        except (OSError, ValueError, TypeError) as error:
            what = "the record of earlier splits cannot be read"
            raise InputError(f"{printable(self.path)}: {what} ({reason(error)}); delete it to begin anew") from error

    def earlier(self, asked: str) -> Parts:
        """Return the parts that files were given, be they still there or not."""
        return self._all.get(asked, {})

    def save(self, asked: str, parts: Parts) -> None:
        """Remember a split."""
        if parts != self.earlier(asked):
            self._all[asked] = parts
            write_bytes(self.path, json.dumps(self._all).encode(), InputError)
