"""`keep_views`, and views that are too large to hold together, or to write at every save."""

import errno
import functools
import itertools
import shutil
import tracemalloc

import h5py
import numpy as np
import pytest

from ncdtree.distance.compressors import Indexed
from ncdtree.errors import InputError, NcdtreeError, Stopped
from ncdtree.job import checkpoints
from ncdtree.job.stages.distances import dense
from ncdtree.parallel import team
from ncdtree.result import record as record_module
from ncdtree.store import disk_use, view_files
from ncdtree.store.read import read_record
from ncdtree.store.view_files import ViewFiles
from tests import make, slow
from tests.running import RecordedLog, run_here

DROP = "distance.keep_views=false"


@pytest.fixture
def job(tmp_path):
    make.collection(tmp_path / "music", each=8)
    return make.job(
        tmp_path,
        {"paths": "music", "encoding": "style"},
        distance={"keep_views": True},
        search={"max_rounds": 3},
        checkpoint_every="0s",
    )


@pytest.fixture
def whole(job, monkeypatch):
    """The job's result with its views in memory. From here on they count as large, and every chance to save is used."""
    record = run_here(job)
    shutil.rmtree(job.parent / "out")
    monkeypatch.setattr(record_module, "_SMALL_VIEWS", 0)
    monkeypatch.setattr(checkpoints, "_WORK_PER_SAVE", 0)
    monkeypatch.setattr(team, "_POLL_EVERY", 0)
    monkeypatch.setattr(Indexed, "widest", 12)
    return record


def stop_after(job, views, *overrides, **options):
    """Run until so many views are complete, or with None until there is a tree."""
    output = job.parent / "out/result.h5"

    @functools.cache
    def verdict(*_):
        record = read_record(output)
        done = sum(not view.missing for view in record.views.values())
        return "SIGUSR1" if record.status != "complete" and (record.tree if views is None else done >= views) else None

    def stop():
        return verdict(output.stat().st_ino, output.stat().st_mtime_ns) if output.exists() else None

    with pytest.raises(Stopped):
        run_here(job, *overrides, stop=stop, **options)
    return output


def assert_same(record, whole, views=True):
    assert np.array_equal(record.matrix, whole.matrix) and record.tree.newick == whole.tree.newick
    for name, view in record.views.items():
        assert np.array_equal(view.matrix, whole.views[name].matrix) if views else view.distances is None


@pytest.mark.slow
def test_each_view_is_written_once_and_joins_the_result_at_its_end(job, whole, monkeypatch):
    put, written = ViewFiles.write, []
    monkeypatch.setattr(
        ViewFiles, "write", lambda self, name, matrix: (written.append(name), put(self, name, matrix))[1]
    )
    output = stop_after(job, 4)
    with h5py.File(output) as file:
        assert np.array_equal(file["distance/views/bass/matrix"], whole.views["bass"].matrix)
        assert np.array_equal(np.isnan(file["distance/views/rhythm/matrix"]), ~np.eye(24, dtype=bool))
    stop_after(job, None)
    record = run_here(job)
    assert_same(record, whole)
    assert written == list(whole.views) and record.pairs.computed == whole.pairs.computed
    assert sorted(path.name for path in output.parent.iterdir()) == ["result.h5", "result.html", "result.nwk"]
    assert_same(run_here(job, "search.max_rounds=5"), run_here(job, "search.max_rounds=5", restart=True))


@pytest.mark.parametrize("views", [3, None])
@pytest.mark.slow
def test_views_may_be_dropped_at_any_point_but_not_called_back(job, whole, views):
    output = stop_after(job, views)
    record = run_here(job, DROP)
    assert_same(record, whole, views=False)
    assert record.pairs.computed == whole.pairs.computed and not ViewFiles(output).folder.exists()
    with h5py.File(output) as file:
        assert set(file["distance/views/bass"]) == {"encoded_size", "compressed_size", "most_shared"}
    with pytest.raises(InputError, match="keep_views was False"):
        run_here(job)


@pytest.mark.slow
def test_a_lost_or_damaged_view_is_computed_again(job, whole):
    output = stop_after(job, None)
    lost, damaged, *_ = ViewFiles(output).folder.iterdir()
    lost.unlink()
    damaged.write_bytes(damaged.read_bytes()[:-100])
    record = run_here(job, log=(log := RecordedLog()))
    assert_same(record, whole)
    assert f"the view {damaged.name.partition('-')[0]} is damaged" in log


@pytest.mark.slow
def test_a_result_that_is_set_aside_keeps_its_views_and_can_be_reused(job, whole):
    output = stop_after(job, 5)
    record = run_here(job, f"distance.reuse={output}", restart=True, log=(log := RecordedLog()))
    assert_same(record, whole)
    assert (record.pairs.reused, record.pairs.computed) == (2_760, 0) and log.stages.isdisjoint(["bass", "distances"])
    assert np.array_equal(
        read_record(output.with_suffix(".h5.previous")).views["bass"].matrix, whole.views["bass"].matrix
    )
    run_here(job, DROP, restart=True)
    assert not ViewFiles(output).folder.exists()


def test_views_are_written_on_request_alone_and_hold_plain_ncds(job):
    kept = run_here(job)
    data = kept.items.read(np.arange(2)).all_of_view(0)
    both, *alone = (len(slow.phrases(each, 4)) for each in (b"".join(sorted(data)), *data))
    assert kept.views["intervals"].matrix[0, 1] == (both - min(alone)) / max(alone)
    job = make.job(job.parent, {"paths": "music", "encoding": "style"}, search={"max_rounds": 3})
    assert_same(run_here(job), kept)  # a stored job keeps its settings
    assert_same(run_here(job, restart=True), kept, views=False)


@pytest.mark.slow
def test_rank_0_never_holds_all_views(tmp_path, monkeypatch):
    n = 700
    make.tunes(tmp_path / "music", n, length=12)
    job = make.job(tmp_path, {"paths": "music", "encoding": "style"}, distance={"keep_views": True})

    def stop_with_the_peak(*_):
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        raise Stopped(peak)

    monkeypatch.setattr(Indexed, "widest", 240)
    # The steps just before and just after the views are computed.
    monkeypatch.setattr(dense, "_find_most_shared", lambda *_: tracemalloc.start())
    monkeypatch.setattr(dense, "_check_structure", stop_with_the_peak)
    with pytest.raises(Stopped) as stopped:
        run_here(job)
    assert 1 < stopped.value.args[0] / (8 * n * n) < 3


def test_a_large_result_is_announced_before_any_work(job, monkeypatch):
    monkeypatch.setattr(disk_use, "LARGE_RESULT", 20_000)
    run_here(job, log=(log := RecordedLog()))
    assert log.lines[2].startswith("the result will take 50.7 kB") and "distance.keep_views: false" in log.lines[2]
    run_here(job, DROP, restart=True, log=(log := RecordedLog()))
    assert "will take" not in log


@pytest.mark.parametrize(("work_per_save", "left"), [(1e9, []), (0, ["result.h5", "result.h5.views"])])
def test_a_full_disk_leaves_only_the_views_that_a_save_has_taken_up(job, whole, monkeypatch, work_per_save, left):
    def write_until_full(*arguments):
        if next(written) == 3:
            raise OSError(errno.ENOSPC, "No space left on device")
        write_matrix(*arguments)

    written, write_matrix = itertools.count(), view_files.write_matrix
    monkeypatch.setattr(view_files, "write_matrix", write_until_full)
    monkeypatch.setattr(checkpoints, "_WORK_PER_SAVE", work_per_save)
    with pytest.raises(NcdtreeError, match="cannot be written: No space left"):
        run_here(job)
    assert sorted(path.name for path in (job.parent / "out").iterdir()) == left
    record = run_here(job)
    assert_same(record, whole)
    assert record.pairs.computed == whole.pairs.computed
