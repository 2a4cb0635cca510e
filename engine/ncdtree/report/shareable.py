"""A result to publish: names, distances, tree and statistics, with no paths, no music and nothing of the machine."""

from dataclasses import replace

import numpy as np

from ncdtree.errors import InputError
from ncdtree.model.record import Record, View
from ncdtree.report.private import with_short_paths

_OF_THE_METHOD = ("ncdtree", "compressor", "reader", "finder")  # versions


def shareable(complete: Record) -> Record:
    """Return the record of such a copy. The traits stay: they are counts, from which no tune can be had."""
    if complete.status != "complete" or not complete.progress:
        raise InputError("its job is not complete; run it further first")
    record = with_short_paths(complete)
    items = np.arange(len(record.labels))
    if record.sparse and record.items:
        record.traits = record.items.traits(items)
        record.named_traits = record.items.named_traits(items)
    if len(record.views) > 1:
        record.views = {
            name: View(view.encoded_size, view.compressed_size, None, most_shared=view.most_shared)
            for name, view in record.views.items()
        }
    history = [row._replace(seconds=0.0) for row in complete.progress.history]
    return replace(
        record,
        is_shareable=True,
        files=record.files and replace(record.files, path=[""] * len(items)),
        skipped=[row._replace(path="") for row in record.skipped],
        items=None,
        code=None,
        slurm_job="",
        versions={name: version for name, version in record.versions.items() if name in _OF_THE_METHOD},
        busy={},
        progress=replace(complete.progress, ranks=0, seconds=0.0, history=history),
    )
