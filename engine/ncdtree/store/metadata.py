"""The columns of `/items/metadata`."""

from collections.abc import Collection

import h5py

from ncdtree.result.metadata import Metadata
from ncdtree.store.hdf5 import write_texts

_GROUP = "items/metadata"


def write_metadata(file: h5py.File, metadata: Metadata) -> None:
    """Write each column as text. Its attributes keep its source, and its name as that source has it."""
    for name, source, column, texts in metadata.entries():
        group = file[_GROUP] if _GROUP in file else file.create_group(_GROUP, track_order=True)
        path = _escaped(name)
        write_texts(group, path, texts, f"what the {source} says of each item")
        group[path].attrs.update(source=source, column=column)


def read_metadata(file: h5py.File, n: int, only: Collection[str] | None = None) -> Metadata:
    """Return the columns of a result of n items, or `only` some. An older result has none."""
    metadata = Metadata()
    for dataset in file.get(_GROUP, {}).values():
        if dataset.shape != (n,):
            raise ValueError("its metadata and its items differ in number")
        columns = metadata.of_manifest if dataset.attrs["source"] == "manifest" else metadata.of_headers
        if only is None or dataset.attrs["column"] in only:
            columns[dataset.attrs["column"]] = dataset.asstr()[...].tolist()
    return metadata


def _escaped(name: str) -> str:
    """HDF5 would take a `/`, or a name that is only `.`, for a path."""
    return "%2E" if name == "." else name.replace("%", "%25").replace("/", "%2F")
