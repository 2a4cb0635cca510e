"""`split`: divide a collection into parts, such as for training and testing, between which no music leaks."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TypedDict

import numpy as np

from ncdtree.analysis.borrowing.shared import pairs_of, standing_for_works
from ncdtree.analysis.splitting import NO_PART, dealt
from ncdtree.analysis.works.found import works_in
from ncdtree.analysis.works.units import ties_of
from ncdtree.arrays import Ints
from ncdtree.config.schema import stored_settings
from ncdtree.disk.paths import PathLike
from ncdtree.disk.spelling import real_name
from ncdtree.errors import InputError, pass_on
from ncdtree.formats.table import MUSIC
from ncdtree.questions.kept_notes import check_has_notes, collection_of
from ncdtree.questions.subject import Subject, opened
from ncdtree.render.spreadsheets import csv_line, no_formula, path_cell
from ncdtree.render.tables import table_lines
from ncdtree.result.record import Record
from ncdtree.store.saving import save
from ncdtree.store.splits import Parts, Splits
from ncdtree.words import counted, listing

DEFAULT_PARTS = "train=0.8,validation=0.1,test=0.1"
_TOLD_FROM, _MOST_LOOKED_UP, _AT_ONCE = 300, 10_000, 64  # works whose passages are found here, and not by the job
_OFF = 0.01  # from a part's share
_BY_THE_JOB = "`ncdtree run JOB.yaml --set passages=true` finds them over ranks, and keeps them"


class SplitRow(TypedDict):
    """A row of the manifest. A new file that would join two parts has none."""

    label: str
    group: str
    path: str
    work: int
    part: str


class Part(TypedDict):
    """A part at a glance."""

    part: str
    asked: float
    share: float
    items: int
    new: int  # that had no part in an earlier split


class Split(TypedDict):
    """The answer."""

    items: list[SplitRow]
    parts: list[Part]
    between: list[str]  # the labels of the new files that would join two parts
    warnings: list[str]


def split(
    result: Subject,
    parts: str | Mapping[str, float] = DEFAULT_PARTS,
    path: PathLike | None = None,
    *,
    seed: int = 0,
    group_by: str | None = None,
    afresh: bool = False,
) -> Split:
    """Give each item a part, and write them as a manifest to `path`.

    A file keeps the part that the same call gave it before an update, unless the split is made `afresh`.
    """
    shares = _shares_in(parts)
    if seed < 0:
        raise InputError(f"the seed is a whole number from 0 on, not {seed}")
    named = opened(result, group_by).with_decisions()
    asked = f"{sorted(shares.items())} seed {seed} by {group_by or 'group'}"
    memory = Splits(named.path) if named.path else None
    earlier = memory.earlier(asked) if memory and not afresh else {}
    with named.naming() as record:
        works = works_in(record)
        ties = ties_of(record, works, _sharing_passages(record))

    names = sorted(shares)
    keys = record.files.sha256 if record.files else record.labels
    before = np.array([names.index(part) if part else NO_PART for part in _parts_before(record, keys, earlier)])
    order = np.argsort(keys, kind="stable")
    part, crossing = dealt(ties, record.groups, np.array([shares[name] for name in names]), before, order, seed)
    paths = record.files.path if record.files else [""] * len(keys)
    rows = [
        SplitRow(label=label, group=group, path=real_name(file), work=work, part="" if own == NO_PART else names[own])
        for label, group, file, work, own in zip(
            record.labels, record.groups, paths, works.work.tolist(), part, strict=True
        )
    ]
    found = Split(
        items=rows,
        parts=[_part(name, share, part == names.index(name), before) for name, share in shares.items()],
        between=[row["label"] for row in rows if not row["part"]],
        warnings=[],
    )
    found["warnings"] = list(_warnings(found, record, crossing))
    if path is not None:
        save(Path(path), map(str.encode, _manifest(rows, paths)))
    if memory:
        now = {key: [row["part"], row["label"]] for key, row in zip(keys, rows, strict=True) if row["part"]}
        try:
            memory.save(asked, earlier | now)
        except InputError as error:
            found["warnings"].append(f"{error}. So after an update, old files will not stay in their parts")
    return found


def _shares_in(parts: str | Mapping[str, float]) -> dict[str, float]:
    """Shares are fractions of 1, or per cent."""
    given = [entry.partition("=")[::2] for entry in parts.split(",")] if isinstance(parts, str) else list(parts.items())
    try:
        shares = {name.strip(): float(str(share).strip().removesuffix("%")) for name, share in given}
    except ValueError:
        shares = {}
    if len(given) < 2 or len(shares) != len(given) or not all(name and share > 0 for name, share in shares.items()):
        raise InputError(f"the parts are two or more, each with a name of its own and a share, as in {DEFAULT_PARTS}")
    total = sum(shares.values())
    if not any(math.isclose(total, whole, rel_tol=0.011) for whole in (1, 100)):
        raise InputError(f"the shares of the parts add up to {total:g}, and must add up to 1")
    return {name: round(share / total, 9) for name, share in shares.items()}


def _sharing_passages(record: Record) -> Ints:
    """Return the pairs of items that share a passage. If the job has not found those, they are looked up now."""
    if record.passages and record.passages.is_whole:
        pairs = record.passages.pairs
    elif record.files and stored_settings(record.config).encoding().formats is MUSIC:
        check_has_notes(record)
        collection = collection_of(record)
        searched = standing_for_works(collection.index)
        items = np.flatnonzero(searched)
        if len(items) > _MOST_LOOKED_UP:
            raise InputError(f"a split needs the passages that its {len(items):,} works share: {_BY_THE_JOB}")
        if len(items) >= _TOLD_FROM:
            pass_on([f"looking up the passages of {len(items):,} works, which takes a while; {_BY_THE_JOB}"])
        batches = (items[first : first + _AT_ONCE] for first in range(0, len(items), _AT_ONCE))
        pairs = np.concatenate([pairs_of(batch, collection, searched) for batch in batches])
    else:
        return np.empty((0, 2), int)
    return np.column_stack([pairs["a"]["item"], pairs["b"]["item"]])


def _parts_before(record: Record, keys: list[str], earlier: Parts) -> list[str]:
    """A file is known by its content, and one that the last update found edited by its label."""
    edited = set(record.update.changes.changed if record.update else ())
    by_label = {label: part for part, label in earlier.values() if label in edited}
    return [
        earlier[key][0] if key in earlier else by_label.get(label, "")
        for key, label in zip(keys, record.labels, strict=True)
    ]


def _part(name: str, asked: float, is_in: np.ndarray, before: Ints) -> Part:
    new = np.count_nonzero(is_in & (before == NO_PART))
    return Part(part=name, asked=asked, share=float(is_in.mean()), items=int(is_in.sum()), new=int(new))


def _warnings(found: Split, record: Record, crossing: Ints) -> Iterator[str]:
    if between := found["between"]:
        yield f"these new files would join two parts, so they are in none: {listing(between, 50)}"
    if len(crossing):
        pairs = listing([f"{record.labels[a]} and {record.labels[b]}" for a, b in crossing.tolist()])
        yield f"these old files stay in their parts, but now seem to share music (--afresh splits anew): {pairs}"
    grain = max(_OFF, 1 / len(record.labels))
    if off := [
        part["part"] for part in found["parts"] if abs(part["share"] - part["asked"]) > grain or not part["items"]
    ]:
        yield f"since linked files stay together, these parts are off their shares: {listing(off)}"
    if record.skipped:
        yield f"{counted(len(record.skipped), 'file')} could not be read, and got no part"


def _manifest(rows: list[SplitRow], paths: list[str]) -> Iterator[str]:
    yield csv_line(SplitRow.__annotations__)
    for row, path in zip(rows, paths, strict=True):
        label, group, part = map(no_formula, (row["label"], row["group"], row["part"]))
        yield csv_line([label, group, path_cell(path), row["work"], part])


def split_text(found: Split) -> str:
    """Return what the command prints."""
    rows = [
        [part["part"], f"{part['asked']:.1%}", f"{part['share']:.1%}", f"{part['items']:,}", f"{part['new']:,}"]
        for part in found["parts"]
    ]
    return "\n".join(table_lines(["part", "asked", "share", "files", "new"], rows))
