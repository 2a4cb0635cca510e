"""A result to publish: names, distances, tree and statistics, with no paths, no music and nothing of the machine."""

from dataclasses import replace

from ncdtree.analysis.counted_traits import count_all
from ncdtree.errors import InputError
from ncdtree.exports.format import Exported, ExportFormat, Request
from ncdtree.render.private import with_short_paths
from ncdtree.result.record import Record, View
from ncdtree.store.damage import may_be_result
from ncdtree.store.lookup import Lookup
from ncdtree.store.write import write_record
from ncdtree.words import printable

_OF_THE_METHOD = ("ncdtree", "compressor", "reader", "finder")  # versions


def _write(record: Record, request: Request) -> Exported:
    """The copy never takes the place of a result that holds more."""
    path = request.path
    if path is None:
        raise InputError("a shareable result is an HDF5 file; name it, as with -o shared.h5")
    if path.is_file() and may_be_result(path) and not Lookup(path).is_shareable:
        raise InputError(f"{printable(path)} is a result, which would be overwritten")
    write_record(path, _shareable(record))
    return Exported([])


def _shareable(complete: Record) -> Record:
    """Return the record of such a copy."""
    if complete.status != "complete" or not complete.progress:
        raise InputError("its job is not complete; run it further first")
    record = with_short_paths(complete)
    count_all(record)
    record.drop_items()
    if len(record.views) > 1:
        record.views = {
            name: View(view.encoded_size, view.compressed_size, None, most_shared=view.most_shared)
            for name, view in record.views.items()
        }
    history = [row._replace(seconds=0.0) for row in complete.progress.history]
    return replace(
        record,
        is_shareable=True,
        files=record.files and replace(record.files, path=[""] * len(record.labels)),
        skipped=[row._replace(path="") for row in record.skipped],
        code=None,
        slurm_job="",
        made_with={name: version for name, version in record.made_with.items() if name in _OF_THE_METHOD},
        busy={},
        progress=replace(complete.progress, ranks=0, seconds=0.0, history=history),
    )


SHAREABLE = ExportFormat(
    "shareable",
    "the result with no paths and no music, to publish",
    _write,
    needs_tree=True,
    tells_works=True,
    is_text=False,
)
