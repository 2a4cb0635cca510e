"""A job lists an archive once, and unpacks a compressed tar once."""

import re
from pathlib import Path

import pytest

from ncdtree.disk import shelf
from ncdtree.errors import NcdtreeError
from tests import make
from tests.disk.test_packed import archive_of
from tests.running import on_ranks, patched, run_here

_TELLS = """
import sys
from ncdtree.disk import archives
def telling(owner, name, word, test):
    plain = getattr(owner, name)
    def told(*given, **named):
        found = plain(*given, **named)
        sys.stderr.write(f"<{word}>" * test(found, *given, **named))
        return found
    setattr(owner, name, told)
telling(archives, "unpacking", "unpacks", lambda content, file: content is not file)
telling(archives.Archive, "_add", "lists", lambda *_: 1)
"""


def job_of(folder, suffix, **distance):
    files = {f"top/{(7 * k) % 40}.mid": make.midi(make.tune(k, length=40)) for k in range(40)}
    (folder / f"music.{suffix}").write_bytes(archive_of(files, suffix))
    source = {"paths": f"music.{suffix}", "on_error": "skip"}
    return make.job(folder, source, distance=distance, search={"max_rounds": 1})


@pytest.mark.mpi
@pytest.mark.slow
@pytest.mark.parametrize(("suffix", "distance"), [("tar.gz", {"neighbours": 5}), ("tar.xz", {}), ("zip", {})])
def test_on_three_ranks(tmp_path, suffix, distance):
    job = job_of(tmp_path, suffix, **distance)
    record, done = on_ranks(job, 3, program=patched(_TELLS))
    told = re.findall(r"<(\w+)>", done.stderr)
    assert (told.count("lists"), told.count("unpacks")) == (40, suffix != "zip")
    assert record.files == run_here(job).files and not (tmp_path / "on3.h5.items").exists()


def test_a_full_disk_is_not_taken_for_a_damaged_archive(tmp_path, monkeypatch):
    monkeypatch.setattr(shelf._Copy, "__init__", lambda self, path: vars(self).update(path=path, file=full))
    with (
        Path("/dev/full").open("wb", buffering=0) as full,
        pytest.raises(NcdtreeError, match="unpacked: cannot be written: No sp"),
    ):
        run_here(job_of(tmp_path, "tar.gz"))


def test_a_rank_that_cannot_see_the_copy_reads_the_archive(tmp_path):
    job_of(tmp_path, "tar.gz")
    with shelf.knowing([shelf.Listing(tmp_path / "music.tar.gz", {}, tmp_path / "elsewhere")]):
        assert len(shelf.opened(tmp_path / "music.tar.gz").members) == 40


def test_more_archives_than_stay_open_are_each_unpacked_once(tmp_path, monkeypatch):
    (tmp_path / "music").mkdir()
    for k in range(12):
        files = {f"{k}-{take}.mid": make.midi(make.tune(10 * k + take, length=40)) for take in range(2)}
        (tmp_path / f"music/{k}.tar.gz").write_bytes(archive_of(files, "tar.gz"))
    listed, plain = [], shelf._list
    monkeypatch.setattr(shelf, "_list", lambda path, folder: listed.append(path) or plain(path, folder))
    record = run_here(make.job(tmp_path, {"paths": "music"}, search={"max_rounds": 1}))
    assert len(record.labels) == 24 and len(listed) == 12
