"""Linux returns at most 2 GiB for one read."""

import os

import h5py
import numpy as np
import pytest

from ncdtree.store.damage import CheckedFile
from ncdtree.store.hdf5 import new_file
from ncdtree.store.read import read_record
from tests.running import run_here


@pytest.mark.parametrize("has_trailer", [True, False])
def test_a_result_is_whole_though_each_read_is_cut_short(music_job, monkeypatch, has_trailer):
    whole, path, preadv = run_here(music_job), music_job.parent / "out/result.h5", os.preadv
    content = whole.items.read(np.arange(9)).data
    if not has_trailer:
        h5py.File(path, "r+").close()
    monkeypatch.setattr(os, "preadv", lambda file, buffers, place: preadv(file, [buffers[0][:100]], place))
    record = read_record(path)
    assert np.array_equal(record.matrix, whole.matrix) and np.array_equal(record.items.read(np.arange(9)).data, content)


@pytest.mark.soak
def test_a_dataset_of_over_2_gib_is_read_whole(tmp_path):
    with new_file(path := tmp_path / "large.h5") as file:
        file["ones"] = np.ones((1 << 31) + 99, np.uint8)
    with CheckedFile(path).opened() as file:
        assert file["ones"][...].all()
    path.unlink()
