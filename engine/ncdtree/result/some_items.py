"""A record of some of another's items, for work that should not take the time of the whole collection."""

from dataclasses import fields, replace

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.result.metadata import Columns, Metadata
from ncdtree.result.record import Files, Record
from ncdtree.result.sparse import SparseDistances
from ncdtree.result.works import Evidence


def record_of_some(record: Record, items: Ints) -> Record:
    """Return all that names these items, which rise, and says what their works are. It has no distances and no tree."""
    numbers = items.tolist()

    def some(texts: list[str]) -> list[str]:
        return [texts[item] for item in numbers]

    def of_each(columns: Columns) -> Columns:
        return {name: some(texts) for name, texts in columns.items()}

    files = record.files
    works = record.found_works
    update = record.update
    return Record(
        some(record.labels),
        some(record.groups),
        SparseDistances(len(items)),
        record.config,
        record.status,
        files=files and Files(*(some(getattr(files, column.name)) for column in fields(Files))),
        works=record.works and some(record.works),
        metadata=Metadata(of_each(record.metadata.of_manifest), of_each(record.metadata.of_headers)),
        found_works=works and works._replace(work=works.work[items]),
        evidence=record.evidence and _evidence_among(record.evidence, items),
        skipped=record.skipped,
        update=update
        and replace(
            update, keep=update.keep[items], works=update.works._replace(of_items=update.works.of_items[items])
        ),
    )


def _evidence_among(evidence: Evidence, items: Ints) -> Evidence:
    place = np.full(len(evidence.junk), -1, np.int32)
    place[items] = np.arange(len(items))
    pairs = evidence.links["items"]
    links = evidence.links[np.flatnonzero(place[pairs[:, 0]] >= 0)]
    links["items"] = place[links["items"]]
    return Evidence(
        evidence.threshold, links[links["items"][:, 1] >= 0], evidence.junk[items], evidence.disorder[items]
    )
