"""All that is needed for results of releases 0.1.0 to 0.3.0. The rest of the engine sees them as it sees its own.

- Their jobs' texts left out keys whose defaults have changed since, and a folder yielded fewer files. Such a result has
  no `finder_version`.
- A dense blend was normalised by all its pairs. It keeps its distances, and gets landmarks when a new item is measured.
- They kept music as encoded bytes, and the tune of each track for `similar --notes`. An update gives them the notes.
- Their works stand. Their choice of one file to keep could lose music, so until an update only identical files may go.
- Their named traits keep their shares, but cite no bars, which may not exist. Those of a guessed key are gone.
- What they lack besides, such as clusters or traits, is worked out on demand, as it is for any unfinished result.
"""

import copy
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import yaml

from ncdtree.analysis.works.found import unchecked
from ncdtree.arrays import Bytes
from ncdtree.config.schema import stored_settings, stored_values
from ncdtree.disk.archives import archive_stem
from ncdtree.disk.compressed import plain_name
from ncdtree.distance.landmarks import NEW, Landmarks, Scaling, choose_landmarks
from ncdtree.distance.measure import PairMeasure, Rows, at_once
from ncdtree.formats.notation import Notation
from ncdtree.formats.notes import DEFAULT_TEMPO, Notes, Piece
from ncdtree.formats.reading import by_suffix
from ncdtree.formats.table import AUDIO
from ncdtree.result.kept import KeptItems
from ncdtree.result.record import Record
from ncdtree.result.works import LINK, FoundWorks
from ncdtree.store.damage import CheckedFile
from ncdtree.store.item_files import ItemFiles

_LINES, _LINE_STARTS = "items/lines", "items/line_starts"
_TICKS_A_SECOND = 10_000
FINDER, OLD_FINDER = "2", "1"  # the rules by which a result's files were found

_RELEASES = ("0.1.0", "0.2.0", "0.3.0")
_LEFT_OUT: dict[str, dict[str, Any]] = {
    "input": {"unit": "file"},
    "distance": {"neighbours": "all", "keep_views": True, "keep_items": False},
    "search": {"focus": "overall"},
}
_READ_THEN = ("wav", "flac", "ogg", "aiff", "mp3")  # of the recordings
_PASSED_OVER = "that input.formats: all would read"  # in the warning of a job that took only plain MIDI or FASTA files


def config_of(file: h5py.File) -> str:
    """Return the job that a result records."""
    if "finder_version" in file.attrs:
        return str(file.attrs["config"])
    job = copy.deepcopy(stored_values(file.attrs["config"]))
    source = job["input"]
    reads_folders = source["paths"] and source["encoding"] != "raw" and source.get("formats", ["auto"]) == ["auto"]
    # Release 0.1.0, which had no such key, read nothing else.
    if reads_folders and (
        "formats" not in source or any(_PASSED_OVER in text for text in file["warnings"].asstr()[...])
    ):
        source["formats"] = ["fasta" if source["encoding"] == "fasta" else "midi"]
    for section, defaults in _LEFT_OUT.items():
        job[section] |= {key: value for key, value in defaults.items() if key not in job[section]}
    if job["distance"]["neighbours"] != "all" and not source["matrix"]:
        job["distance"]["keep_items"] = True  # as a sparse result did, whatever its job said
    return yaml.safe_dump(job, sort_keys=False, allow_unicode=True, width=1_000)


def passed_over_then(
    versions: Mapping[str, str], formats: Sequence[str], paths: Sequence[str]
) -> Callable[[str], bool]:
    """Return the test for the names that a result lacks only since its release passed them over."""
    if versions["finder"] != OLD_FINDER:
        return lambda name: False
    taken = {name for path in paths for name in Path(path).parts}
    took_plain_files = formats in (["midi"], ["fasta"])

    def was_passed_over(name: str) -> bool:
        is_packed = archive_stem(name) is not None or plain_name(Path(name)).name != name
        is_new_sound = any(kind.name not in _READ_THEN for kind in by_suffix(AUDIO, Path(name)))
        return name not in taken and (name.startswith(".") or (took_plain_files and is_packed) or is_new_sound)

    return was_passed_over


def take_up_stopped(record: Record) -> None:
    """Make the distances of a job that such a release stopped ready to go on from."""
    if record.status != "distances" or record.made_with.get("ncdtree") not in _RELEASES:
        return
    landmarks = min(len(record.labels), stored_settings(record.config).pair_measure().landmarks)
    has_its_landmarks = record.scalings or len(record.work.get("neighbours landmarks saved", ())) == landmarks
    if len(record.views) > 1 and not has_its_landmarks:  # so what it has measured is of another blend
        record.work = {}
        record.pairs.computed = record.pairs.reused = 0
    if record.update or stored_settings(record.config).distance.candidates:  # whose lists had another order
        record.work = {name: array for name, array in record.work.items() if " landmarks " in name}
    if record.update:
        for scaling in record.scalings.values():
            scaling.mean_distance[record.update.origin == NEW] = np.nan


def scaling_for_old_blend(how: PairMeasure, labels: Sequence[str], items: KeptItems) -> Scaling:
    """Return the scaling that a job would give these items today."""
    chosen = choose_landmarks(labels, how.landmarks)
    rows = Rows(how, items.read(chosen))
    landmarks = Landmarks.fitted(how, rows.items, rows.all_saved(rows.items))
    scaling = Scaling(chosen, landmarks.reference, how.no_scales(items.count), np.zeros(items.count))
    scaling.scales[chosen] = landmarks.scales
    others = np.setdiff1d(np.arange(items.count), chosen)
    step = at_once(items.lengths)
    for first in range(0, len(others), step):
        some = items.read(others[first : first + step])
        scaling.scales[others[first : first + step]] = landmarks.normalise(how, some, rows.all_saved(some)).scales
    return scaling


def works_of_release(group: h5py.Group, record: Record) -> FoundWorks:
    """Return the works that 0.3.0 stored."""
    links = np.zeros(len(group["pairs/items"]), LINK)
    for name in ("items", "distance", "sections"):
        links[name] = group["pairs"][name][...]
    sizes = record.compressed_sizes[links["items"]]
    links["shares"] = ((1 - links["distance"]) * sizes.max(axis=1))[:, None] / np.maximum(sizes, 1)
    works = unchecked(record, group["work"][...], links, group["pairs/kind"][...])
    return works._replace(threshold=float(group.attrs["threshold"]))


class OldLines:
    """The tunes that 0.3.0 kept: rows of `track`, `pitch`, and `wait` in seconds. 128 marks a line's first pitch."""

    def __init__(self, source: CheckedFile) -> None:
        self.source = source

    @classmethod
    def beside(cls, items: KeptItems | None) -> "OldLines | None":
        """Return those of the result that these items are in, if it has any."""
        if not isinstance(items, ItemFiles):
            return None
        with items.source.opened() as file:
            return cls(items.source) if _LINES in file else None

    def pitches(self, first: int, stop: int) -> list[Bytes]:
        """Return the marked pitches of some items."""
        return [rows["pitch"] for rows in self._rows(first, stop)]

    def piece(self, item: int) -> Piece:
        """Return an item's tunes as a piece with no bars. A track with no tune is empty."""
        (rows,) = self._rows(item, item + 1)
        tracks = []
        for number in range(1, rows["track"].max() + 1):
            own = rows[rows["track"] == number]
            start = np.maximum(_TICKS_A_SECOND * own["wait"].astype(float), 1).cumsum().astype(np.int64)
            pitch = own["pitch"].astype(np.int64) % 128
            tracks.append(Notes(start, start, pitch, np.ones_like(pitch), np.zeros(len(own), bool)))
        notation = Notation(track_names=[""] * len(tracks))
        return Piece(tracks, None, Fraction(_TICKS_A_SECOND), {0: DEFAULT_TEMPO}, [], notation)

    def _rows(self, first: int, stop: int) -> list[np.ndarray]:
        with self.source.opened() as file:
            starts = file[_LINE_STARTS][first : stop + 1]
            rows = file[_LINES][starts[0] : starts[-1]]
        return [rows[a:b] for a, b in pairwise(starts - starts[0])]


def copy_old_lines(file: h5py.File, items: KeptItems) -> None:
    """Let a result that is saved again, with the items that it had, keep their tunes too."""
    if lines := OldLines.beside(items):
        with lines.source.opened() as old:
            for name in (_LINES, _LINE_STARTS):
                old.copy(name, file["items"])
