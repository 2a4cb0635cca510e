"""The items that an update takes from the result before it, so that their files are not encoded again."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ncdtree.collection.sources import Source
from ncdtree.distance.compressors import Compressor
from ncdtree.encodings.item import EncodedItem
from ncdtree.model.kept import KeptItems
from ncdtree.model.record import Record
from ncdtree.words import printable

_SKIPPED = "skipped "


class _Known(NamedTuple):
    number: int  # in that result
    sha256: str
    warnings: list[str]
    faults: list[str]
    header: dict[str, str]


@dataclass
class KnownItems:
    """Any rank can read them. They are known by the first of the files that they now have."""

    kept: KeptItems
    by_file: dict[str, _Known]
    has_sizes: bool  # the compressor is of the same version, so its sizes hold

    @classmethod
    def of(cls, old: Record, sources: Sequence[Source], hashes: Sequence[str], has_sizes: bool) -> "KnownItems":
        """Return the sources whose content is that of an old item."""
        assert old.files and old.items
        files, by_hash, by_file = old.files, {sha256: k for k, sha256 in enumerate(old.files.sha256)}, {}
        for source, sha256 in zip(sources, hashes, strict=True):
            if (number := by_hash.get(sha256)) is not None:
                notes, before, now = files.warnings[number].splitlines(), files.path[number], printable(source.path)
                warnings, faults = (
                    [now + note.removeprefix(lead) for note in notes if note.startswith(lead)]
                    for lead in (before, _SKIPPED + before)
                )
                by_file[str(source.files[0])] = _Known(number, sha256, warnings, faults, old.metadata.header_of(number))
        return cls(old.items, by_file, has_sizes)

    def among(self, items: Sequence[tuple[Path, ...]], compressors: Sequence[Compressor]) -> dict[Path, EncodedItem]:
        """Return those of some items that are known, whole and with their sizes."""
        known = {files[0]: each for files in items if (each := self.by_file.get(str(files[0])))}
        if not known:
            return {}
        numbers, found = np.array([each.number for each in known.values()]), {}
        packed, traits, lines = self.kept.read(numbers), self.kept.traits(numbers), self.kept.lines(numbers)
        named = self.kept.named_traits(numbers)
        for place, (file, each) in enumerate(known.items()):
            views = packed.views_of(place)
            item = EncodedItem(
                views=views,
                sha256=each.sha256,
                warnings=each.warnings,
                faults=each.faults,
                header=each.header,
                traits=b"" if traits is None else traits[place].tobytes(),
                named_traits=b"" if named is None else named[place].tobytes(),
                lines=lines[place] if lines else b"",
                compressed=tuple(packed.compressed[:, place].tolist()),
                extents=tuple(compressor.extent(view) for compressor, view in zip(compressors, views, strict=True)),
            )
            found[file] = item if self.has_sizes else item.with_sizes(compressors)
        return found
