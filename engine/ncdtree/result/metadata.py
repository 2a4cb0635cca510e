"""What is said about the items, as columns of text: by a manifest, and by the files' own headers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

Columns = dict[str, list[str]]


@dataclass
class Metadata:
    """Each column has an entry for every item, which is empty where nothing is said."""

    of_manifest: Columns = field(default_factory=dict)
    of_headers: Columns = field(default_factory=dict)

    def entries(self) -> Iterator[tuple[str, str, str, list[str]]]:
        """Yield each column's name, its source, its name there, and its texts.

        Where the manifest has a `title` too, that of the headers is `header_title`. A manifest's `cluster` is
        `manifest_cluster`, since a result has its own.
        """
        taken = {"cluster"}
        for source, columns in (("manifest", self.of_manifest), ("header", self.of_headers)):
            for column, texts in columns.items():
                name = column
                while name in taken:
                    name = f"{source}_{name}"
                taken.add(name)
                yield name, source, column, texts

    @property
    def columns(self) -> Columns:
        """All of them by name, less those of the headers that the manifest only repeats."""
        repeated = list(self.of_manifest.values())
        return {
            name: texts
            for name, source, own, texts in self.entries()
            if source == "manifest" or name == own or texts not in repeated
        }

    def header_of(self, item: int) -> dict[str, str]:
        """Return what one item's file says."""
        return {name: texts[item] for name, texts in self.of_headers.items() if texts[item]}


def columns_of(rows: Sequence[Mapping[str, str]]) -> Columns:
    """Return the columns of each item's row. One that is empty throughout is left out."""
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {name: [row.get(name, "") for row in rows] for name in names}
    return {name: texts for name, texts in columns.items() if any(texts)}
