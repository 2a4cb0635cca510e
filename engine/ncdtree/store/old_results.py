"""The settings of a result that an earlier release stored, in today's keys, so that its job goes on as it began.

Up to 0.3.0, a job's text left out some keys that had their default, and those defaults have changed since. A folder
also yielded fewer files. Such a result has no `finder_version`.
"""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import h5py
import yaml

from ncdtree.disk.archives import archive_stem
from ncdtree.disk.compressed import plain_name

FINDER, OLD_FINDER = "2", "1"  # the rules by which a result's files were found

_LEFT_OUT: dict[str, dict[str, Any]] = {
    "input": {"unit": "file"},
    "distance": {"neighbours": "all", "keep_items": False},
    "search": {"focus": "overall"},
}
_PASSED_OVER = "that input.formats: all would read"  # in the warning of a job that took only plain MIDI or FASTA files


def config_of(file: h5py.File) -> str:
    """Return the job that a result records."""
    if "finder_version" in file.attrs:
        return str(file.attrs["config"])
    job = yaml.safe_load(file.attrs["config"])
    source = job["input"]
    reads_folders = source["paths"] and source["encoding"] != "raw" and source.get("formats", ["auto"]) == ["auto"]
    # Release 0.1.0, which had no such key, read nothing else.
    if reads_folders and (
        "formats" not in source or any(_PASSED_OVER in text for text in file["warnings"].asstr()[...])
    ):
        source["formats"] = ["fasta" if source["encoding"] == "fasta" else "midi"]
    for section, defaults in _LEFT_OUT.items():
        job[section] |= {key: value for key, value in defaults.items() if key not in job[section]}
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
        return name not in taken and (name.startswith(".") or (took_plain_files and is_packed))

    return was_passed_over
