"""One process's share in filling the gaps of a file, and in reading back what another has put there."""

import contextlib
import os
import uuid
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np

from ncdtree.arrays import Floats
from ncdtree.errors import reason
from ncdtree.store.gaps import Gaps, Plan, UnfilledError
from ncdtree.store.stored import DamagedError, opened_matrix


class Receipt(NamedTuple):
    """Some chunks that are on disk. HDF5's checksum cannot vouch for them: that of a gap's zeros is zero."""

    matrix: int  # its place in the plan
    chunks: range
    crc: int  # of their numbers


def write_rows(plan: Plan, first: int, rows: Floats) -> list[Receipt]:
    """Write the rows from `first` on of the plan's one matrix. They are whole chunks, but for the matrix's last."""
    height = plan.matrices[0].height
    bands = [rows[start : start + height] for start in range(0, len(rows), height)]
    return _write(plan, [(0, range(first // height, first // height + len(bands)), bands)])


def copy_share(plan: Plan, share: int, shares: int) -> list[Receipt]:
    """Copy one of so many even shares of all chunks from their sources. If any shares are empty, the last ones are."""
    total = sum(len(gaps.offsets) for gaps in plan.matrices)
    shares = max(1, min(shares, total))
    start, stop, runs = share * total // shares, (share + 1) * total // shares, []
    for number, gaps in enumerate(plan.matrices):
        assert gaps.source
        chunks = range(len(gaps.offsets))[max(start, 0) : max(stop, 0)]
        runs.append((number, chunks, _bands(*gaps.source, gaps, chunks)))
        start, stop = start - len(gaps.offsets), stop - len(gaps.offsets)
    return _write(plan, runs)


def read_back(plan: Plan, receipts: list[Receipt]) -> None:
    """Raise an UnfilledError unless HDF5 finds here what the receipts say was written."""
    with _unfilled_on_failure():
        for number, chunks, written in receipts:
            gaps, crc = plan.matrices[number], 0
            for band in _bands(plan.path, gaps.name, gaps, chunks):
                crc = zlib.crc32(band.data, crc)
            if crc != written:
                raise UnfilledError("it does not read what another rank has written")


def _write(plan: Plan, runs: Iterable[tuple[int, range, Iterable[Floats]]]) -> list[Receipt]:
    runs, receipts = [run for run in runs if run[1]], []
    if not runs:
        return []
    # Neither made nor read here: a node that lacks the file must fail, and none should cache another's part.
    with _unfilled_on_failure(), os.fdopen(os.open(plan.path, os.O_WRONLY), "wb") as file:
        for number, chunks, bands in runs:
            gaps, crc = plan.matrices[number], 0
            for chunk, (band, content) in zip(chunks, _with_checksums(bands, gaps), strict=True):
                file.seek(gaps.offsets[chunk])
                file.write(content)
                crc = zlib.crc32(band.data, crc)
            receipts.append(Receipt(number, chunks, crc))
        file.flush()
        os.fsync(file.fileno())
    return receipts


def _with_checksums(bands: Iterable[Floats], gaps: Gaps) -> Iterator[tuple[Floats, bytes]]:
    """Yield each band with the chunk that HDF5 makes of it, in a file in memory."""
    shape = gaps.height, gaps.n
    with h5py.File(uuid.uuid4().hex, "w", driver="core", backing_store=False, rdcc_nbytes=0) as scratch:
        dataset = scratch.create_dataset("chunk", shape, np.float64, chunks=shape, fletcher32=True)
        for band in bands:
            dataset[...] = band if band.shape == shape else np.pad(band, ((0, gaps.height - len(band)), (0, 0)))
            yield band, dataset.id.read_direct_chunk((0, 0))[1]


def _bands(path: Path, name: str, gaps: Gaps, chunks: range) -> Iterator[Floats]:
    with path.open("rb", buffering=0) as source, opened_matrix(path, source, name, gaps.n) as dataset:
        for chunk in chunks:
            yield dataset[chunk * gaps.height : (chunk + 1) * gaps.height]


@contextlib.contextmanager
def _unfilled_on_failure() -> Iterator[None]:
    try:
        yield
    except (OSError, DamagedError) as error:
        raise UnfilledError(reason(error.__cause__ or error).splitlines()[0]) from error
