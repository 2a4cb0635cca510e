"""`items`: what is known of each item of a result?"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ncdtree.analysis.findings import findings_of
from ncdtree.disk.spelling import real_name
from ncdtree.encodings.named_traits import NAMES
from ncdtree.questions.describe import named_traits
from ncdtree.questions.subject import Subject, opened


def items(result: Subject, *, traits: bool = False) -> list[dict[str, Any]]:
    """Return a row for each item, with its label, group, path, work, cluster and metadata, and perhaps its traits.

    The user's own columns are among the keys, so the rows have no fixed type.
    """
    with opened(result).naming() as record:
        columns: dict[str, Sequence[Any]] = {"label": record.labels, "group": record.groups}
        if record.files:
            columns["path"] = list(map(real_name, record.files.path))
        if works := record.all_works:
            columns["work"] = works
        if record.tree:
            columns["cluster"] = findings_of(record).cluster.tolist()
        for name, texts in record.metadata.columns.items():
            columns.setdefault(name, texts)
        if traits:
            table = named_traits(record, np.arange(len(record.labels)))[0].table
            columns |= dict(zip(NAMES, table["share"].T.tolist(), strict=True))
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
