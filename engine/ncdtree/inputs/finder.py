"""Where a job's items are to be found: under some paths, or in a manifest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ncdtree.formats.reading import Formats, takes_any_file
from ncdtree.inputs.folders import find_sources
from ncdtree.inputs.kinds import Kinds
from ncdtree.inputs.manifest import read_manifest
from ncdtree.inputs.sources import Found


@dataclass(frozen=True)
class Finder:
    """It can be asked for the files of any formats, since the encoding may still have to be chosen."""

    paths: Sequence[Path]
    manifest: Path | None
    code_page: str | None
    kinds: Kinds  # with no formats
    is_output: Callable[[str], bool] = lambda real_path: False

    def find(self, formats: Formats, unit: str) -> Found:
        """Return the items. A manifest's are its rows, whatever their formats."""
        if self.manifest:
            return read_manifest(self.manifest, self.code_page, not takes_any_file(formats))
        return find_sources(self.paths, replace(self.kinds, formats=formats), unit, self.is_output)
