"""The items that an update takes from the result before it, so that their files are not encoded again.

Rank 0 knows which they are. Each batch of files goes to its rank with the places of its own known items, and that rank
reads them from the result.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ncdtree.distance.compressors import Compressor
from ncdtree.encodings.encoding import Encoding
from ncdtree.encodings.item import EncodedItem
from ncdtree.result.record import Record
from ncdtree.store.item_files import ItemFiles
from ncdtree.words import printable

_SKIPPED = "skipped "


class KnownBatch(NamedTuple):
    """Those among one batch, by the first of the files that each has now."""

    about: dict[Path, EncodedItem]  # with no bytes
    kept: ItemFiles  # in the same order
    has_sizes: bool  # the compressor is of the same version, so its sizes hold

    def read(self, encoding: Encoding, compressors: Sequence[Compressor]) -> dict[Path, EncodedItem]:
        """Return them whole, in the encoding's code, and with their sizes."""
        numbers = np.arange(len(self.about))
        packed = self.kept.read(numbers)
        traits = self.kept.traits(numbers) if encoding.with_traits else None
        notes = self.kept.notes(numbers)
        named = self.kept.named_traits(numbers) if encoding.names_traits else None
        found = {}
        for place, (file, about) in enumerate(self.about.items()):
            views = packed.views_of(place)
            stored = replace(
                about,
                views=views,
                traits=b"" if traits is None else traits[place].tobytes(),
                named_traits=b"" if named is None else named[place].tobytes(),
                notes=notes[place] if encoding.keeps_notes else b"",
                compressed=tuple(packed.compressed[:, place].tolist()),
                extents=tuple(compressor.extent(view) for compressor, view in zip(compressors, views, strict=True)),
            )
            item = encoding.in_code(stored)
            found[file] = item if item.compressed and self.has_sizes else item.with_sizes(compressors)
        return found


@dataclass
class KnownItems:
    """All of them, on rank 0."""

    old: Record  # which keeps its items in its file
    has_sizes: bool
    stay: bool = False  # in that file, since a sparse job needs nothing of them but what the record says
    by_file: dict[Path, tuple[int, Path]] = field(default_factory=dict)  # its number there, and the item's path now

    def among(self, batch: Sequence[tuple[Path, ...]]) -> KnownBatch | None:
        """Return those of some items' files."""
        known = {files[0]: self.by_file[files[0]] for files in batch if files[0] in self.by_file}
        if not known:
            return None
        assert isinstance(self.old.items, ItemFiles)
        numbers = np.array([number for number, _ in known.values()])
        about = {file: self._about(number, path) for file, (number, path) in known.items()}
        return KnownBatch(about, self.old.items.take(numbers), self.has_sizes)

    def summaries(self, files: Sequence[Path]) -> tuple[list[EncodedItem], ItemFiles]:
        """Return some of those that stay, without their bytes, and where those are."""
        assert isinstance(self.old.items, ItemFiles) and self.old.files
        known = [self.by_file[file] for file in files]
        kept = self.old.items.take(np.array([number for number, _ in known], int))
        hashes = self.old.files.encoded_sha256
        items = []
        for (number, path), lengths, sizes in zip(known, kept.lengths.T, kept.compressed.T, strict=True):
            own = lengths.tolist()
            measured = {"compressed": tuple(sizes.tolist()), "extents": tuple(own), "summary": (own, hashes[number])}
            items.append(self._about(number, path, **measured))
        return items, kept

    def _about(self, number: int, path: Path, **measured: Any) -> EncodedItem:
        """Its warnings name the path that it has now."""
        files = self.old.files
        assert files
        notes = files.warnings[number].splitlines()

        def renamed(lead: str) -> list[str]:
            return [printable(path) + note.removeprefix(lead) for note in notes if note.startswith(lead)]

        return EncodedItem(
            sha256=files.sha256[number],
            warnings=renamed(files.path[number]),
            faults=renamed(_SKIPPED + files.path[number]),
            header=self.old.metadata.header_of(number),
            **measured,
        )
