"""A damaged result gives the right answer or a clear error, and never a hang or a wrong answer."""

import contextlib
import os
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import yaml

import ncdtree
from ncdtree.errors import Stopped
from ncdtree.result import record as record_module
from ncdtree.store import hdf5
from ncdtree.store.read import read_record
from ncdtree.store.write import write_record
from tests import make
from tests.release import pin
from tests.release.answers import write_inputs
from tests.running import RecordedLog, command, run_here, tool
from tests.store.damage import KINDS, sweep

FIXTURES = Path(__file__).parents[1] / "fixtures"
_SUPPORT = {"support": {"replicates": 4}}
JOBS = {
    "piano-roll": {"input": {"paths": "music", "encoding": "piano-roll"}, **_SUPPORT},
    "style": {"input": {"manifest": "works.csv", "encoding": "style"}, "search": {"focus": "neighbours"}, **_SUPPORT},
    "dropped-views": {"input": {"paths": "music", "encoding": "style"}, "distance": {"keep_views": False}},
    "linked-views": {"input": {"paths": "music", "encoding": "melody"}},  # in a folder, as large views are
}
STORED = [
    "linked-views-complete",
    "linked-views-searching",
    "style-support",
    "piano-roll-complete",
    "piano-roll-distances",
    "dropped-views-distances",
]
LONG = int(os.environ.get("NCDTREE_DAMAGES", 360)) // len(STORED)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder, with the music of the releases' results and one new piece."""
    monkeypatch.chdir(tmp_path)
    write_inputs()
    Path("new.mid").write_bytes(make.midi(make.tune(77, **make.STYLES["leaps"])))
    return tmp_path


def job_of(stored, monkeypatch):
    if stored.name.startswith("linked-views"):
        monkeypatch.setattr(record_module, "_SMALL_VIEWS", 0)
    recorded = yaml.safe_load(ncdtree.open_result(stored).config)
    Path("job.yaml").write_text(yaml.safe_dump(recorded | {"checkpoint_every": "60s"}))
    return Path("job.yaml").absolute()


@pytest.mark.parametrize(
    ("name", "count"),
    [
        *(pytest.param(name, 12, marks=pytest.mark.slow) for name in STORED[:2]),
        *(pytest.param(name, LONG, marks=pytest.mark.soak) for name in STORED),
    ],
)
def test_no_damage_gives_a_wrong_answer(folder, monkeypatch, name, count):
    job, status = name.rsplit("-", 1)
    monkeypatch.setattr("ncdtree.distance.compressors.Indexed.widest", 12)
    monkeypatch.setattr(record_module, "_SMALL_VIEWS", 0 if job == "linked-views" else 1 << 30)
    stored = pin.store(JOBS[job], Path(f"out/{name}.h5"), status).absolute()
    outcomes, wrong, longest = sweep(stored, job_of(stored, monkeypatch), count, seed=[count, len(name)])
    print(f"{name}, {count} damaged files: {dict(outcomes)}; the slowest refusal took {longest:.2f} s")
    assert wrong == [] and outcomes["damaged"] > 3 * count


@pytest.mark.parametrize(
    ("stage", "count"),
    [(None, 9), *(pytest.param(stage, LONG, marks=pytest.mark.soak) for stage in (None, "neighbours"))],
)
def test_no_damage_to_a_sparse_result_or_its_shards_gives_a_wrong_answer(folder, monkeypatch, stage, count):
    job, log = make.job(folder, {"paths": "music", "encoding": "style"}, distance={"neighbours": 4}), RecordedLog()
    monkeypatch.setattr("ncdtree.parallel.team._POLL_EVERY", 0)
    with pytest.raises(Stopped) if stage else contextlib.nullcontext():
        run_here(job, log=log, stop=lambda: stage and log.stage == stage and "SIGUSR1")
    outcomes, wrong, longest = sweep(folder / "out/result.h5", job, count, seed=count)
    print(f"sparse, stopped in {stage}, {count} damaged files: {dict(outcomes)}; the slowest took {longest:.2f} s")
    assert wrong == [] and outcomes["damaged"] > 2 * count


@pytest.mark.parametrize("count", [6, pytest.param(LONG, marks=pytest.mark.soak)])
def test_no_damage_to_a_result_with_works_gives_a_wrong_answer(folder, count):
    make.with_versions(folder / "songs")
    run_here(job := make.job(folder, {"paths": "songs", "encoding": "versions"}))
    outcomes, wrong, longest = sweep(folder / "out/result.h5", job, count, seed=count)
    print(f"versions, {count} damaged files: {dict(outcomes)}; the slowest refusal took {longest:.2f} s")
    assert wrong == [] and outcomes["damaged"] > 3 * count


RELEASED = ["0.2.0/linked-views-complete", "0.1.0/style-searching", "0.1.0/piano-roll-complete", "0.2.0/style-support"]


@pytest.mark.parametrize(
    ("name", "count"),
    [
        pytest.param(RELEASED[0], 9, marks=pytest.mark.slow),
        *(pytest.param(name, LONG, marks=pytest.mark.soak) for name in RELEASED),
    ],
)
def test_a_damaged_result_of_a_release_never_hangs(folder, monkeypatch, name, count):
    stored = FIXTURES / f"release-{name}.h5"
    outcomes, wrong, longest = sweep(stored, job_of(stored, monkeypatch), count, [count, len(name)], KINDS)
    print(f"{name}, {count} damaged files: {dict(outcomes)}, {len(wrong)} wrong; the slowest took {longest:.2f} s")
    # Its texts have no checksum, so a flipped bit in one may pass. Zeros never do.
    assert [each for each in wrong if each[1] != "flipped"] == [] and outcomes["damaged"] > count


@pytest.mark.parametrize("name", ["0.1.0/style-complete", "0.2.0/linked-views-complete"])
def test_each_zeroed_page_of_a_released_result_is_noticed_or_harmless(tmp_path, name):
    data, path = (FIXTURES / f"release-{name}.h5").read_bytes(), tmp_path / "r.h5"

    def rewritten(content):
        path.write_bytes(content)
        try:
            write_record(tmp_path / "again.h5", read_record(path))
        except ncdtree.InputError as error:
            assert "the file is damaged" in str(error)
            return None
        return (tmp_path / "again.h5").read_bytes()

    right = rewritten(data)
    pages = [data[:at] + bytes(len(data[at : at + 4_096])) + data[at + 4_096 :] for at in range(0, len(data), 4_096)]
    found = [rewritten(content) for content in pages]
    assert set(found) <= {None, right} and found.count(None) > len(pages) / 2


def without_trailer(path):
    with h5py.File(path, "r+"):
        pass


@pytest.mark.parametrize("prepare", [lambda path: None, without_trailer], ids=["with a trailer", "without"])
@pytest.mark.parametrize("chunk_bytes", [2_000, 1 << 20], ids=["some rows", "all rows"])
def test_a_chunk_of_zeros_passes_hdf5s_checksum_but_not_ours(tmp_path, monkeypatch, prepare, chunk_bytes):
    monkeypatch.setattr(hdf5, "_CHUNK_BYTES", chunk_bytes)
    run_here(make.job(tmp_path, make.point_matrix(30, 0), search={"max_rounds": 1}))
    prepare(path := tmp_path / "out/result.h5")
    assert ncdtree.open_result(path).status == "complete"
    with h5py.File(path) as file:
        chunk = file["distance/matrix"].id.get_chunk_info(0)
    with path.open("r+b") as file:
        file.seek(chunk.byte_offset)
        file.write(bytes(chunk.size))
    with h5py.File(path) as file:
        assert not file["distance/matrix"][0].any()
    with pytest.raises(ncdtree.InputError, match="the file is damaged"):
        ncdtree.open_result(path)


@pytest.mark.parametrize("start", [bytes(4_096), b"\x89HDG"], ids=["zeros", "a flipped bit"])
@pytest.mark.parametrize("prepare", [lambda path: None, without_trailer], ids=["with a trailer", "without"])
def test_a_damaged_start_is_called_so_wherever_a_result_is_read(cli, music_job, start, prepare):
    run_here(music_job)
    prepare(path := music_job.parent / "out/result.h5")
    path.write_bytes(start + path.read_bytes()[len(start) :])
    of_matrix = make.job(music_job.parent / "other", {"matrix": str(path)})
    for arguments in (
        ("show", path),
        ("score", path, path.with_suffix(".nwk")),
        ("init", path, "-o", "-"),
        ("check", music_job),
        ("check", of_matrix),
    ):
        assert f"{path}: the file is damaged" in cli(*arguments, status=2).err
    for call in (
        lambda: ncdtree.evaluate(path),
        lambda: run_here(of_matrix),
        lambda: run_here(music_job, f"distance.reuse={path}", f"output={path.with_name('other.h5')}"),
    ):
        with pytest.raises(ncdtree.InputError, match=r"the file is damaged .* --restart"):
            call()
    assert run_here(music_job, restart=True).status == "complete"


@pytest.mark.mpi
def test_all_ranks_leave_a_damaged_result_alone_with_status_2(music_job):
    run_here(music_job)
    path = music_job.parent / "out/result.h5"
    path.write_bytes(spoilt := path.read_bytes()[:-30])
    assert command("run", music_job, ranks=2, status=2).stderr.count("the file is damaged") == 1
    assert path.read_bytes() == spoilt


def test_a_result_whose_start_is_zeroed_does_not_crash_python_as_it_exits(tmp_path):
    data = (FIXTURES / "release-0.2.0/style-support.h5").read_bytes()
    (path := tmp_path / "r.h5").write_bytes(bytes(4_096) + data[4_096:])
    assert "the file is damaged" in command("show", path, status=2).stderr
    program = (sys.executable, "-c", "import ncdtree, sys; ncdtree.open_result(sys.argv[1])")
    assert "the file is damaged" in command(path, program=program, status=1).stderr


def test_a_result_with_nothing_left_of_it_is_called_damaged(cli, tmp_path):
    (path := tmp_path / "r.h5").write_bytes(np.random.default_rng(0).bytes(50_000))
    assert "the file is damaged (it does not begin as an HDF5 file does)" in cli("show", path, status=2).err


def test_a_result_that_was_annotated_or_repacked_is_not_damaged(music_job):
    record, path = run_here(music_job), music_job.parent / "out/result.h5"
    subprocess.run(
        [tool("h5repack"), "-f", "distance/matrix:GZIP=4", path, packed := path.with_name("packed.h5")], check=True
    )
    with h5py.File(path, "r+") as file:
        file.attrs["note"], file["items/group"][0] = "mine", "regrouped"
        file.create_dataset("items/mine", (100,), chunks=(10,), fletcher32=True, dtype=float)
    assert np.array_equal(ncdtree.open_result(packed).distances.matrix, record.matrix)
    assert ncdtree.open_result(path).distances.groups == ["regrouped", *record.groups[1:]]
