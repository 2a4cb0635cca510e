"""The warning of distances that hold nothing to go on."""

import gzip
import json
import warnings

import numpy as np
import pytest

import ncdtree
from ncdtree.distance.compressors import COMPRESSORS
from ncdtree.distance.structure import NO_STRUCTURE, looks_random
from ncdtree.encodings.files import encode_files
from ncdtree.encodings.piano_roll import PIANO_ROLL
from tests import make
from tests.running import run_here
from trials.evolved import evolved


def warnings_of(tmp_path, contents, **distance):
    (tmp_path / "in").mkdir()
    for number, data in enumerate(contents):
        (tmp_path / f"in/{number}").write_bytes(data)
    job = make.job(tmp_path, {"paths": "in", "encoding": "raw"}, distance=distance, search={"max_rounds": 1})
    return [warning for warning in run_here(job).warnings if "no structure" in warning]


@pytest.mark.parametrize("compressor", ["bzip2", "gzip", "xz", "zstd", "ppmd", "phrases"])
def test_noise_of_very_different_lengths(tmp_path, compressor):
    rng = np.random.default_rng(0)
    assert warnings_of(tmp_path, [rng.bytes(int(400 * 1.3**k)) for k in range(13)], compressor=compressor)


@pytest.mark.parametrize(("pack", "count"), [(gzip.compress, 1), (bytes, 0)], ids=["packed", "plain"])
def test_related_files_lose_their_structure_when_compressed(tmp_path, pack, count):
    assert len(warnings_of(tmp_path, map(pack, evolved(0.01, 0)[0][:14]))) == count


def test_a_proven_tree_of_noise_is_called_meaningless(cli, tmp_path):
    run_here(make.job(tmp_path, make.random_matrix(14, 0)))
    shown = cli("show", tmp_path / "out/result.h5").out
    assert shown.index("Caution") < shown.index("proven optimal")
    assert not json.loads(cli("show", tmp_path / "out/result.h5", "--json").out)["structure"]


@pytest.mark.parametrize("n", [24, 100, 600])
def test_a_matrix_alone(n):
    noise, offsets = make.random_matrix(n, n), np.random.default_rng(0).random(n) * 9
    assert looks_random(noise) and looks_random(noise + np.add.outer(offsets, offsets) * (1 - np.eye(n)))
    assert looks_random(1 - np.eye(n)) and not looks_random(make.point_matrix(n, 0))
    twins = noise + 9 * (1 - np.eye(n))
    twins[1, 2] = twins[2, 1] = 0
    assert not looks_random(twins)


@pytest.mark.parametrize("compressor", COMPRESSORS)
def test_real_piano_rolls_get_no_warning_from_any_compressor(data, compressor):
    files = sorted(data.glob("composers/*/*"))
    rolls = [encode_files(PIANO_ROLL, [path], shortcuts=True).views[0] for path in files]
    with warnings.catch_warnings(record=True, action="always") as told:
        ncdtree.distance_matrix([r for r in rolls if len(r) < 16_000][:20], encoding="raw", compressor=compressor)
    assert not [warning for warning in told if NO_STRUCTURE in str(warning.message)]
