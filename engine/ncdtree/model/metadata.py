"""What is said about the items, as columns of text: by a manifest, and by the files' own headers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

Columns = dict[str, list[str]]
_HEADER = "header_"


@dataclass
class Metadata:
    """Each column has an entry for every item, which is empty where nothing is said."""

    of_manifest: Columns = field(default_factory=dict)
    of_headers: Columns = field(default_factory=dict)

    @property
    def columns(self) -> Columns:
        """All of them. Where the manifest has a `title` too, that of the headers is `header_title`."""
        columns = dict(self.of_manifest)
        for name, texts in self.of_headers.items():
            own = name
            while own in columns:
                own = _HEADER + own
            columns[own] = texts
        return columns

    def header_of(self, item: int) -> dict[str, str]:
        """Return what one item's file says."""
        return {name: texts[item] for name, texts in self.of_headers.items() if texts[item]}


def columns_of(rows: Sequence[Mapping[str, str]]) -> Columns:
    """Return the columns of each item's row. One that is empty throughout is left out."""
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {name: [row.get(name, "") for row in rows] for name in names}
    return {name: texts for name, texts in columns.items() if any(texts)}
