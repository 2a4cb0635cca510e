"""Files whose large matrices several processes write, held to what HDF5 writes by itself."""

import h5py
import numpy as np
import pytest

from ncdtree.store.filling import copy_share, read_back, write_rows
from ncdtree.store.gaps import Plan, Stencil, UnfilledError, outlined
from tests.running import command, tool

N = 301
MATRICES = np.random.default_rng(0).random((3, N, N))


def chunks_of(path, name):
    with h5py.File(path) as file:
        dataset = file[name]
        return [dataset.id.read_direct_chunk((row, 0)) for row in range(0, N, dataset.chunks[0])]


def written_by_hdf5(path, height):
    with h5py.File(path, "w") as file:
        for k, matrix in enumerate(MATRICES):
            file.create_dataset(str(k), data=matrix, chunks=(height, N), fletcher32=True)
    return path


@pytest.fixture
def plan(tmp_path):
    """A file that awaits three matrices from another, which has them in other chunks."""
    source = written_by_hdf5(tmp_path / "source.h5", 17)
    with outlined(tmp_path / "new.h5") as outline:
        for k in range(3):
            outline.file[f"before{k}"] = np.arange(5)
            outline.leave(f"views/{k}", N, 40, "a view", (source, str(k)))
    return Plan(tmp_path / "new.h5", outline.matrices)


@pytest.mark.parametrize("height", [1, 43, 100, N])
def test_rows_from_several_writers_make_the_chunks_that_hdf5_does(tmp_path, height):
    stencil, plain = Stencil("matrix", N, height, "a view"), written_by_hdf5(tmp_path / "plain.h5", height)
    for k, matrix in enumerate(MATRICES):
        plan = stencil.lay_out(tmp_path / f"{k}.h5")
        for first, stop in ((2 * height, N), (0, height), (height, height), (height, 2 * height)):
            read_back(plan, write_rows(plan, first, matrix[first:stop]))
        assert chunks_of(plan.path, "matrix") == chunks_of(plain, str(k))


@pytest.mark.parametrize("shares", [1, 2, 7, 50])
def test_the_shares_of_a_copy_make_the_whole(plan, tmp_path, shares):
    receipts = [copy_share(plan, share, shares) for share in reversed(range(shares))]
    counts = [sum(len(receipt.chunks) for receipt in own) for own in receipts]
    assert sum(counts) == 3 * 8 and max(counts) - min(counts) <= 1
    assert all(counts[::-1][:24]), "a writer that follows an idle rank could not be checked against rank 0"
    for own in receipts:
        read_back(plan, own)
    plain = written_by_hdf5(tmp_path / "plain.h5", 40)
    assert all(chunks_of(plan.path, f"views/{k}") == chunks_of(plain, str(k)) for k in range(3))
    with h5py.File(plan.path) as file:
        assert file["views/1"].attrs["description"] == "a view" and file["before2"][...].tolist() == [0, 1, 2, 3, 4]


def test_h5dump_reads_it(plan, tmp_path):
    copy_share(plan, 0, 1)
    command("-d", "/views/2", "-b", "NATIVE", "-o", tmp_path / "dumped", plan.path, program=(tool("h5dump"),))
    assert (tmp_path / "dumped").read_bytes() == MATRICES[2].tobytes()


def test_no_two_chunks_share_a_page(plan):
    pages = [
        page
        for gaps in plan.matrices
        for offset in gaps.offsets
        for page in range(offset >> 16, (offset + 8 * 40 * N + 3 >> 16) + 1)
    ]
    assert len(pages) == len(set(pages))


@pytest.mark.parametrize(("lost", "cause"), [(8 * 40 * N + 4, "does not read what"), (4096, "filter|checksum")])
def test_a_write_that_is_lost_is_noticed(plan, lost, cause):
    receipts = copy_share(plan, 0, 1)
    with plan.path.open("r+b") as file:
        file.seek(plan.matrices[1].offsets[3])
        file.write(bytes(lost))
    with pytest.raises(UnfilledError, match=cause):
        read_back(plan, receipts)


@pytest.mark.parametrize("gone", ["new.h5", "source.h5"])
def test_a_file_that_is_out_of_sight_is_told_of_and_not_made(plan, tmp_path, gone):
    (tmp_path / gone).unlink()
    with pytest.raises(UnfilledError, match="No such file"):
        copy_share(plan, 0, 1)
    assert not (tmp_path / gone).exists()
