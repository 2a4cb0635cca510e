import itertools
import resource
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from zlib_ng import zlib_ng

import ncdtree
from ncdtree.config.load import load_job
from ncdtree.distance import compressors, measure
from ncdtree.distance.compressors import COMPRESSORS, Bzip2, Gzip, Phrases
from ncdtree.distance.tiles import blocks, tile_work, tiles, work_of
from ncdtree.formats.matrices.read import read_matrix
from ncdtree.job.check import estimate
from tests import make
from tests.running import RecordedLog, run_here
from trials.peers import ncd_matrix


def contents(folder):
    return [path.read_bytes() for path in sorted(folder.glob("*/*"))]


@pytest.fixture
def text_job(tmp_path):
    make.texts(tmp_path / "texts", 9, 3_000)
    return make.job(tmp_path, {"paths": "texts", "encoding": "raw"})


@pytest.mark.parametrize("name", COMPRESSORS)
def test_the_matrix_follows_the_definition(text_job, name):
    items = contents(text_job.parent / "texts")
    record = run_here(text_job, f"distance.compressor={name}")
    assert np.array_equal(record.matrix, ncd_matrix(items, COMPRESSORS[name]().size))
    assert (record.pairs.checked > 0) == (name in ("bzip2", "gzip", "phrases"))
    assert record.matrix[0, 1] < record.matrix[0, 8]  # its own dialect, and the farthest


@pytest.mark.parametrize("name", COMPRESSORS)
def test_levels_count_and_no_header_does(text_job, name):
    kind, text = COMPRESSORS[name], b"".join(contents(text_job.parent / "texts")) * 5
    assert kind(kind.levels[0]).size(text) != kind(kind.levels[-1]).size(text)
    assert name == "bzip2" or 0 <= kind().size(b"abc") <= 5


@pytest.mark.parametrize("level", [1, 6, 9])
def test_a_copied_deflate_state_gives_the_librarys_length(level):
    rng, compressor = np.random.default_rng(level), Gzip(level)
    items = [
        rng.integers(letters, size=size, dtype=np.uint8).tobytes()
        for letters in (20, 256)
        for size in (0, 1, 300, 32_768, 65_274, 70_000)
    ]
    assert all(compressor.shortcut(x, y) == compressor.size(x + y) for x in items for y in items)


@pytest.mark.parametrize("level", [1, 6])
def test_on_zlib_ng_no_state_is_copied(text_job, monkeypatch, level):
    monkeypatch.setattr(compressors, "zlib", zlib_ng)
    record = run_here(text_job, "distance.compressor=gzip", f"distance.level={level}")
    by_library = ncd_matrix(contents(text_job.parent / "texts"), lambda x: len(zlib_ng.compress(x, level, -15)))
    assert np.array_equal(record.matrix, by_library) and (record.pairs.checked, record.warnings) == (0, [])


def test_ppmd_gives_back_the_memory_of_each_pair():
    def resident():
        return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()

    rng, compressor, before = np.random.default_rng(0), COMPRESSORS["ppmd"](), resident()
    for _ in range(500):
        compressor.size(rng.bytes(100) * 1_000)
    assert resident() - before < 20e6  # of 50 MB that went through it


def test_names_and_order_never_move_a_distance(text_job):
    items = contents(text_job.parent / "texts")
    forward, backward = (ncdtree.distance_matrix(order, encoding="raw").matrix for order in (items, items[::-1]))
    assert np.array_equal(forward, backward[::-1, ::-1])


def test_the_12_piece_set(data):
    files = [data / "piano/*" / name for name in ("BachWTK2*", "ChopPrel*", "DebusBerg*")]
    found = ncdtree.distance_matrix(files, encoding="piano-roll")
    expected = read_matrix(data / "matrices/piano12.txt")
    assert found.labels == expected.labels
    assert np.abs(found.matrix - expected.matrix).max() < 1e-12
    tree = ncdtree.build_tree(found)
    assert tree.optimal and 0.9568644 <= tree.score < 0.9568645


def test_tiles_hold_each_missing_pair_once_and_are_even():
    rng = np.random.default_rng(0)
    lengths = (1_000 * 100 ** rng.random(300)).astype(int)
    missing = make.random_matrix(300, 0) > 0.1
    limit, seen, works = work_of(lengths, missing.sum(axis=1)) / 200, Counter(), []
    for tile in tiles(lengths, np.where(missing, np.nan, 0), limit):
        rows, columns = (side[places] for side, places in zip(tile[:2], np.nonzero(tile.wanted), strict=True))
        assert (lengths[rows] >= lengths[columns]).all()
        seen.update(map(frozenset, zip(rows.tolist(), columns.tolist(), strict=True)))
        works.append(tile_work(lengths, tile, tile.wanted))
    assert seen == dict.fromkeys(map(frozenset, np.argwhere(missing).tolist()), 1)
    assert max(works) <= limit and sum(works) == work_of(lengths, missing.sum(axis=1))


def test_blocks_hold_each_missing_pair_once_and_a_bounded_index():
    sizes, missing, seen = np.array([10] * 70 + [1_900_000] * 3 + [5_000_000] * 2), make.random_matrix(75, 0) > 0.1, []
    for tile in blocks(sizes, np.where(missing, np.nan, 0), 30):
        assert all(len(side) == 1 or (len(side) <= 30 and sizes[side].sum() < 3e6) for side in tile[:2])
        seen += [sorted([tile.rows[row], tile.columns[column]]) for row, column in np.argwhere(tile.wanted)]
    assert sorted(seen) == np.argwhere(np.triu(missing)).tolist()


def test_a_wrong_index_is_caught_in_any_view_and_all_views_are_done_again(music_job, monkeypatch):
    right, calls = run_here(music_job, "input.encoding=style"), itertools.count()
    count_shared = measure.count_shared
    monkeypatch.setattr(measure, "count_shared", lambda *arguments: count_shared(*arguments) + (next(calls) == 15))
    record = run_here(music_job, "input.encoding=style", restart=True)
    assert np.array_equal(record.matrix, right.matrix) and record.pairs.library_only


def test_a_wrong_shortcut_is_caught_and_the_library_takes_over(text_job, monkeypatch):
    monkeypatch.setattr(Bzip2, "shortcut", lambda self, x, y: self.size(x + y) + 1)
    record = run_here(text_job)
    assert np.array_equal(record.matrix, ncd_matrix(contents(text_job.parent / "texts")))
    assert record.pairs.library_only and "computed again with the library" in record.warnings[0]


def test_the_library_can_be_forced(text_job, monkeypatch):
    monkeypatch.setattr(Bzip2, "shortcut", None)
    assert np.array_equal(
        run_here(text_job, "distance.engine=library").matrix, ncd_matrix(contents(text_job.parent / "texts"))
    )


def test_reuse_computes_only_the_new_pairs(text_job, tmp_path):
    run_here(text_job)
    old = shutil.copy(tmp_path / "out/result.h5", tmp_path / "old.h5")
    (tmp_path / "texts/dialect0/text0000").rename(tmp_path / "texts/dialect2/renamed")
    shutil.copy(tmp_path / "texts/dialect1/text0001", tmp_path / "texts/dialect1/twin")
    (tmp_path / "texts/dialect0/new").write_bytes(b"quite another text " * 90)
    record = run_here(text_job, f"distance.reuse={tmp_path}/out/result.h5", restart=True)
    assert (record.pairs.computed, record.pairs.reused) == (10 + 1, 44)  # the new item's, and the twins' own
    assert np.array_equal(record.matrix, ncd_matrix(contents(tmp_path / "texts")))

    record = run_here(text_job, f"distance.reuse={old}", "distance.level=1", restart=True)
    assert record.pairs.reused == 0 and "none of its distances are reused" in record.warnings[-1]


def test_warnings_name_long_tiny_and_duplicate_items_once(text_job, tmp_path):
    folder, log = tmp_path / "texts/dialect0", RecordedLog()
    (folder / "long").write_bytes(np.random.default_rng(0).bytes(40_000))
    (folder / "tiny").write_bytes(b"a few words")
    shutil.copy(folder / "text0000", folder / "twin")
    record = run_here(text_job, "distance.compressor=gzip", log=log)
    window, tiny, twins = record.warnings
    assert "32,768" in window and "xz" in window and window.endswith(": long")
    assert tiny.endswith(": tiny") and twins.endswith("text0000 = twin")
    assert [log.lines.count(warning) for warning in record.warnings] == [1, 1, 1]
    assert record.files.warnings[record.labels.index("long")] == window
    assert record.status == "complete"


@pytest.mark.parametrize(
    ("name", "level", "size", "is_blind"),
    [
        ("xz", 0, 16_000, True),
        ("xz", 3, 300_000, True),
        ("zstd", 9, 300_000, True),
        ("gzip", 1, 16_000, True),
        ("gzip", 6, 16_000, True),
        ("gzip", 9, 8_000, False),
        ("xz", 6, 100_000, False),
        ("bzip2", 9, 16_000, False),
    ],
)
def test_a_compressor_that_misses_a_near_copy_within_its_window_is_warned_of(tmp_path, name, level, size, is_blind):
    rng = np.random.default_rng(0)
    genome = rng.choice(list(b"ACGT"), size).astype(np.uint8)
    (tmp_path / "dna").mkdir()
    for k, length in enumerate((size, size, 500, 400)):
        (tmp_path / f"dna/{k}").write_bytes(np.where(rng.random(size) < 0.001, 65, genome)[:length].astype("u1"))
    job = make.job(tmp_path, {"paths": "dna", "encoding": "raw"}, distance={"compressor": name, "level": level})
    record = run_here(job)
    warned = [warning for warning in record.warnings if "from itself" in warning]
    assert (record.matrix[0, 1] > 0.9, len(warned)) == (is_blind, is_blind)
    for warning in warned:
        assert f"{name} at level {level} puts" in warning and warning.endswith(("6 gives 0.00", "6 gives 0.01"))
        assert (
            warning in record.files.warnings[:2] and warning in estimate(load_job(job, []), RecordedLog())["warnings"]
        )


def test_bzip2s_block_is_counted_after_its_runs_are_shortened():
    rng = np.random.default_rng(0)
    items = [rng.bytes(200) + bytes(60_000) for _ in range(4)]
    ncdtree.distance_matrix(items, encoding="raw", level=1)  # a warning would be an error
    with pytest.warns(UserWarning, match="outgrow the 99,981"):
        ncdtree.distance_matrix([*items, rng.bytes(99_000)], encoding="raw", level=1)


@pytest.mark.parametrize("level", [2, 3, 4, 7])
@pytest.mark.parametrize("letters", [(0, 255), (1, 2, 3), range(256)], ids=len)
def test_phrases_counts_distinct_substrings(level, letters):
    rng, compressor = np.random.default_rng(level), Phrases(level)
    items = [rng.choice(letters, size).astype(np.uint8).tobytes() for size in (0, 1, 2, 3, 5, 8, 13, 90, 700) * 3]
    for rows, columns in ((items, items), (items[:7], items[4:])):
        for (row, column), quick in np.ndenumerate(compressor.all_pairs(rows, columns)):
            both = b"".join(sorted((rows[row], columns[column])))
            distinct = {both[k : k + size] for size in (level - 1, level) for k in range(len(both) - size + 1)}
            assert quick == compressor.size(both) == len(distinct)
