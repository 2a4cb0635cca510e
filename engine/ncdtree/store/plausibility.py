"""What can be checked of a result without a trailer of checksums: one of release 0.1.0 or 0.2.0, or an edited one.

These checks cover the parts that HDF5 leaves unguarded. They find runs of zeros and broken structures, but not a
changed letter in a text. Each raises a ValueError. The layouts are those of the HDF5 File Format Specification.
"""

import os
import struct
from itertools import product

import h5py
import numpy as np

HEAP_SIGNATURE = b"GCOL\x01"
_HEAP_HEADER, _HEAP_OBJECT = struct.Struct("<8xQ"), struct.Struct("<H6xQ")  # its size; an object's number and size
_TEXT_REFERENCE = np.dtype([("length", "<u4"), ("heap", "<u8"), ("number", "<u4")])
_SUPERBLOCK = struct.Struct("<8xB19xQ")  # its version and, from version 2 on, where the data ends
_OURS = [
    "distance",
    "index",
    "items",
    "matrix",
    "passages",
    "resume",
    "search",
    "skipped",
    "tree",
    "update",
    "warnings",
    "work",
    "works",
]


def check_length(descriptor: int) -> None:
    """Bytes after the HDF5 data are what is left of a trailer."""
    head = os.pread(descriptor, _SUPERBLOCK.size, 0)
    if len(head) == _SUPERBLOCK.size:
        version, end = _SUPERBLOCK.unpack(head)
        if version == 2 and os.fstat(descriptor).st_size != end:
            raise ValueError("its end is missing or overwritten")


def check_heap(descriptor: int, start: int) -> None:
    """Walk a global heap, in which HDF5 keeps texts. Its own walk never ends if it meets zeros."""
    header = os.pread(descriptor, _HEAP_HEADER.size, start)
    size = _HEAP_HEADER.unpack(header.ljust(_HEAP_HEADER.size))[0]
    if not _HEAP_HEADER.size <= size <= os.fstat(descriptor).st_size - start:
        raise ValueError(f"its texts at byte {start:,} are broken")
    heap = os.pread(descriptor, size, start)
    place = _HEAP_HEADER.size
    while place + _HEAP_OBJECT.size <= size:
        number, length = _HEAP_OBJECT.unpack_from(heap, place)
        if number == 0 and length == size - place:  # the free space
            return
        place += _HEAP_OBJECT.size
        if number == 0 or place + length > size or b"\0" in heap[place : place + length]:
            raise ValueError(f"its texts at byte {start + place:,} are broken")
        place += -(-length // 8) * 8


def check_datasets(file: h5py.File, descriptor: int) -> None:
    """Look for the faults at which HDF5 gives zeros or empty texts, and no error. A user's own datasets are let be."""

    def check(name: str, node: h5py.Dataset | h5py.Group) -> None:
        if "description" in list(node.attrs) and isinstance(node, h5py.Dataset) and name.split("/")[0] in _OURS:
            if node.chunks and node.fletcher32 and not node.compression:
                _check_chunks(node, descriptor)
            elif node.dtype.kind == "O" and not node.chunks and node.size:
                _check_texts(node, descriptor)

    file.visititems(check)


def _check_chunks(dataset: h5py.Dataset, descriptor: int) -> None:
    if dataset.dtype.kind == "f" and np.isnan(dataset.fillvalue):  # an unknown matrix, which is never read
        return
    chunks = [dataset.id.get_chunk_info(number) for number in range(dataset.id.get_num_chunks())]
    corners = product(*(range(0, length, step) for length, step in zip(dataset.shape, dataset.chunks, strict=True)))
    size = int(np.prod(dataset.chunks)) * dataset.dtype.itemsize + 4
    if [(chunk.chunk_offset, chunk.size, chunk.filter_mask) for chunk in chunks] != [(at, size, 0) for at in corners]:
        raise ValueError(f"parts of {dataset.name} are missing")
    # The checksum at a chunk's end is 0 only if all its numbers are. In distances, that holds for all chunks or none.
    are_zeros = [os.pread(descriptor, 4, chunk.byte_offset + size - 4) == bytes(4) for chunk in chunks]
    has_cost = dataset.name == "/distance/matrix" and "tree" in dataset.file and dataset.file["tree"].attrs["max_cost"]
    if dataset.name.endswith("/matrix") and any(are_zeros) and (has_cost or not all(are_zeros)):
        raise ValueError(f"rows of {dataset.name} are all zeros")


def _check_texts(dataset: h5py.Dataset, descriptor: int) -> None:
    """Even an empty text has a place in a heap."""
    stored = os.pread(descriptor, dataset.size * _TEXT_REFERENCE.itemsize, dataset.id.get_offset() or 0)
    references = np.frombuffer(stored, _TEXT_REFERENCE)
    is_placed = references["heap"].all() and references["number"].all()
    if not is_placed or references["length"].max() > os.fstat(descriptor).st_size:
        raise ValueError(f"texts of {dataset.name} are missing")
