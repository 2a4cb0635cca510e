import json
from types import SimpleNamespace

import numpy as np
import pytest

from ncdtree.config.load import load_job
from ncdtree.encodings.style import STYLE
from ncdtree.job.check import sample, sparse
from ncdtree.job.check.sample import InputSample
from ncdtree.result import record
from ncdtree.store import disk_use
from tests import make
from tests.running import run_here


def test_check_reports_and_writes_nothing(cli, music_job):
    (music_job.parent / "music/steps/cut.mid").write_bytes(make.midi(make.tune(9))[:-300])
    found = json.loads(cli("check", music_job, "--json").out)
    assert (found["items"], found["groups"], found["ranks"], len(found["warnings"])) == (10, 3, 1, 1)
    assert list(found["seconds"]) == ["reading", "works", "index", "distances", "bounds", "search"]
    assert min(found["seconds"].values()) > 0
    assert "cut.mid" in cli("check", music_job).out and not (music_job.parent / "out").exists()
    run_here(music_job)
    assert "status complete" in cli("check", music_job).out
    assert "search.seed was 0" in cli("check", music_job, "--set", "search.seed=2", status=2).err


@pytest.fixture
def no_time(monkeypatch):
    monkeypatch.setattr(sample, "_READ_UNTIL", -1)
    monkeypatch.setattr(sample, "_READ_AT_LEAST", -1)


def test_with_no_time_for_all_files_it_reads_a_sample_and_says_so(cli, music_job, request):
    whole = json.loads(cli("check", music_job, "--json").out)
    run_here(music_job)
    request.getfixturevalue("no_time")
    found = json.loads(cli("check", music_job, "--json").out)
    assert [(f["items"], f["groups"], f["items_read"], f["sampled"]) for f in (whole, found)] == [
        (9, 3, 9, False),
        (9, 3, 4, True),
    ]
    assert found["encoded_bytes"] == pytest.approx(whole["encoded_bytes"], rel=0.5)
    assert "looked at only 4 items" in cli("check", music_job).out
    (music_job.parent / "music/steps/steps0.mid").unlink()
    assert "no longer there: steps0" in cli("check", music_job, status=2).err
    (music_job.parent / "music/steps/steps0.mid").symlink_to("gone")
    assert "steps0.mid: cannot be read" in cli("check", music_job, status=2).err


def test_long_items_are_judged_by_their_start(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(sample, "_COMPRESSED_WHOLE", 1_000)
    make.texts(tmp_path / "texts", 5, 40_000)
    job = make.job(tmp_path, {"paths": "texts", "encoding": "raw"}, distance={"compressor": "gzip"})
    printed = cli("check", job).out
    assert "the start of long items" in printed and "outgrow the 32,768" in printed


@pytest.mark.parametrize("name", ["phylip", "csv", "complearn", "npy", "h5"])
def test_a_matrix_too_large_to_read_is_counted_by_a_glance(cli, tmp_path, monkeypatch, no_time, name):
    monkeypatch.setattr(sample, "_READ_WHOLE", 0)
    run_here(make.job(tmp_path, make.random_matrix(40, 0), search={"max_rounds": 1}))
    path = {"npy": tmp_path / "matrix.npy", "h5": tmp_path / "out/result.h5"}.get(name, tmp_path / name)
    if not path.exists():
        cli("export", tmp_path / "out/result.h5", "--format", name, "-o", path)
    found = json.loads(cli("check", make.job(tmp_path / "other", {"matrix": str(path)}), "--json").out)
    assert found["sampled"] and found["items"] in (40, 41)


def test_a_job_that_will_not_fit_in_memory_or_is_large_on_disk_is_warned_of(cli, tmp_path, monkeypatch):
    np.lib.format.open_memmap(tmp_path / "sparse.npy", "w+", shape=(17_000, 17_000), dtype=np.uint8).flush()
    job = make.job(tmp_path, {"matrix": "sparse.npy"})
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "4000")
    disk, memory = json.loads(cli("check", job, "--json").out)["warnings"]
    assert "will take 2.31 GB" in disk and "will not fit in memory" in memory and "the limit is 4.19 GB" in memory


def test_views_that_would_keep_the_ranks_waiting_are_warned_of(cli, music_job, monkeypatch):
    kept, left_out = (load_job(music_job, ["input.encoding=style", f"distance.keep_views={k}"]) for k in (True, False))
    assert "about 3.2 s for" in disk_use.views_warning(kept, 2_000, 5.0)
    assert not disk_use.views_warning(kept, 2_000, 50.0) and not disk_use.views_warning(left_out, 2_000, 5.0)
    monkeypatch.setattr(record, "_SMALL_VIEWS", 0)
    monkeypatch.setattr(disk_use, "DISK_BYTES_A_SECOND", 10)
    found = json.loads(
        cli("check", music_job, "--set", "input.encoding=style", "--set=distance.keep_views=true", "--json").out
    )
    assert "keep_views: false leaves those out" in found["warnings"][-1]


def test_more_ranks_shorten_the_estimate(cli, music_job):
    one, four = (
        json.loads(cli("check", music_job, "--set", "search.prove=never", "--ranks", k, "--json").out) for k in (1, 4)
    )
    assert one["seconds_on_ranks"] == pytest.approx(sum(one["seconds"].values()))
    assert four["ranks"] == 4 and four["seconds_on_ranks"] < sum(four["seconds"].values()) / 2


def test_the_time_of_a_pair_is_that_in_a_tile_however_few_items_were_read(tmp_path, monkeypatch):
    """The clock counts the columns, since a column's time hardly depends on its rows."""
    job = load_job(make.job(tmp_path, {"paths": ".", "encoding": "style"}, distance={"neighbours": 30}), [])
    items = [STYLE.encode(make.midi(make.tune(seed))).with_sizes(job.compressors()) for seed in range(60)]
    columns = []
    monkeypatch.setattr(sparse.Rows, "keys", lambda _, some, *scales: columns.append(len(some)))
    monkeypatch.setattr(sparse, "time", SimpleNamespace(monotonic=lambda: sum(columns)))
    few, more = (
        sparse.sparse_costs(job, InputSample(50_000, count, False, 0, record=True, items=items[:count]), True)
        for count in (4, 60)
    )
    assert few["neighbours"].shared == pytest.approx(more["neighbours"].shared, rel=0.05)
    assert few["neighbours"].shared < 50_000**2 / 2 / 1_000
