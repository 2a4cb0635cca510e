"""Long columns of text are searched and read without loading them."""

import h5py

from ncdtree.store import texts
from ncdtree.store.damage import CheckedFile
from ncdtree.store.hdf5 import new_file, write_texts

LABELS = [*(f"Dvořák {number}" for number in range(5_000)), "plumless", "buckeroo", "plumless"]  # two of one CRC-32


def test_a_text_is_found_by_its_check_and_in_an_edited_file_by_itself(tmp_path):
    with new_file(path := tmp_path / "r.h5") as file:
        write_texts(file, "items/label", LABELS, "labels")
        texts.write_checks(file, "items/label", LABELS)
    column = texts.StoredTexts(CheckedFile(path), "items/label", len(LABELS))
    assert column.places_of("plumless") == [5_000, 5_002] and column.places_of("none") == []
    assert column[7] == "Dvořák 7" and column._all is None and list(column) == LABELS
    with h5py.File(path, "r+") as file:
        file["items/label"][3] = "renamed"
    assert texts.StoredTexts(CheckedFile(path), "items/label", len(LABELS)).places_of("renamed") == [3]
