"""The columns that a user can name: a result's metadata, and what every result knows of its items."""

from dataclasses import replace
from pathlib import PurePath

from ncdtree.analysis.findings import findings_of
from ncdtree.errors import InputError
from ncdtree.result.record import Record
from ncdtree.words import as_label, listing

_OWN_GROUP = "job_group"
_LISTED = 40


def column_names(record: Record) -> list[str]:
    """Return the columns that a record has."""
    own = {
        "group": any(record.groups),
        "work": record.all_works,
        "cluster": record.tree,
        "format": record.files and not record.is_shareable,
    }
    return list(dict.fromkeys([*record.metadata.columns, *(name for name, is_there in own.items() if is_there)]))


def column(record: Record, name: str) -> list[str]:
    """Return each item's entry. A manifest's own `format` comes before ours."""
    key = as_label(name).strip().lower()
    names = column_names(record)
    if key not in names:
        has = f"it has {listing(names, _LISTED)}" if names else "it has none"
        raise InputError(f"there is no column {as_label(name)}; {has}. A manifest can add columns (input.manifest)")
    metadata = record.metadata.columns
    if key in metadata:
        return metadata[key]
    if key == "cluster":
        return list(map(str, findings_of(record).cluster.tolist()))
    if key == "format" and record.files:
        return [_extension(path) for path in record.files.path]
    return record.groups if key == "group" else list(record.all_works or ())


def _extension(path: str) -> str:
    return PurePath(path.rpartition("/#")[0] or path).suffix.lower()[1:]


def grouped_by(record: Record, name: str | None) -> Record:
    """Return the record with a column in place of its groups, which become the column `job_group`."""
    if name is None or (groups := column(record, name)) == record.groups:
        return record
    own = {_OWN_GROUP: record.groups} if len(set(record.groups)) > 1 else {}
    metadata = replace(record.metadata, of_manifest=record.metadata.of_manifest | own)
    return replace(record, groups=groups, metadata=metadata)
