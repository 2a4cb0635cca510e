"""Read single rows of a result. This module loads no kernels, so a member's question is quick."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ncdtree.arrays import Floats, Ints, nearest_of_row
from ncdtree.store.opening import open_checked
from ncdtree.store.texts import StoredTexts
from ncdtree.words import printable

if TYPE_CHECKING:
    from ncdtree.result.kept import Yardsticks
    from ncdtree.result.record import Record

NO_MUSIC = "it is a copy to publish, and holds no music to compare with; ask the result that it was made from"


class Lookup:
    """One result. All answers come from the file that was opened, even if an update puts another in its place."""

    def __init__(self, path: Path) -> None:
        self.source = open_checked(path)
        self.name = printable(path)
        self._columns = dict[str, StoredTexts]()
        self.groups: list[str] | None = None  # in place of the stored ones
        with self.source.opened() as file:
            self.status: str = file.attrs["status"]
            self.count = len(file["items/label"])
            self.has_files = "items/path" in file
            self.is_shareable = "shareable" in file.attrs

    def column(self, name: str) -> Sequence[str]:
        """Return all items' `label`, `group`, `path` or `sha256`."""
        return self.groups if name == "group" and self.groups else self._stored(name)

    def items_with(self, name: str, text: str) -> list[int]:
        """Return the items that have this text in a column."""
        return self._stored(name).places_of(text)

    def _stored(self, name: str) -> StoredTexts:
        return self._columns.setdefault(name, StoredTexts(self.source, f"items/{name}", self.count))

    @cached_property
    def clusters(self) -> Ints | None:
        """Each item's cluster, if the result has stored them."""
        with self.source.opened() as file:
            return file["items/cluster"][...] if "items/cluster" in file else None

    def nearest(self, item: int, count: int) -> tuple[Ints, Floats]:
        """Return an item's nearest and their stored distances: so many, or as many as are stored."""
        with self.source.opened() as file:
            if "distance/neighbours" not in file:
                return nearest_of_row(file["distance/matrix"][item], count, without=item)
            others, distances = (file["distance/neighbours"][name][item, :count] for name in ("index", "distance"))
            return others[others >= 0], distances[others >= 0]

    def record(self, with_matrix: bool = True) -> "Record":
        """Return all of the result. This and the next load the kernels."""
        from ncdtree.store.read import record_of

        return record_of(self.source, with_matrix)

    def for_passages(self) -> "Record":
        """Return no more of it than it takes to find passages and to cite them. Its index knows its families."""
        from ncdtree.store.read import record_for_passages

        return record_for_passages(self.source)

    def yardsticks(self) -> "Yardsticks":
        """Return what it takes to measure new items."""
        from ncdtree.store.read import yardsticks_of

        return yardsticks_of(self.source, self.nearest)
