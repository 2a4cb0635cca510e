"""A path is exported in a form that leads to its file."""

import csv
import io
import json
import os
from pathlib import Path
from urllib.parse import unquote_to_bytes

import pytest

import ncdtree
from ncdtree.store.read import read_record
from tests import make
from tests.running import run_here

pytestmark = pytest.mark.filterwarnings("ignore:.*(near-duplicates|apostrophe):UserWarning")
NAMES = [
    "a\tb",
    "two\nlines",
    "cr\rhere",
    "caf\udce9",
    "next\x85line",
    "back\\x09slash",
    "Dvořák",
    '"q", x',
    "sep\u2028",
]


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    (music := tmp_path_factory.mktemp("odd") / "music\tfolder").mkdir()
    for number, name in enumerate(NAMES):
        (music / f"{name}.mid").write_bytes(make.midi(make.tune(number)))
    run_here(job := make.job(music.parent, {"paths": music.name}))
    return job


def opened(text):
    return Path(os.fsdecode(unquote_to_bytes(text[7:])) if text.startswith("file://") else text)


def files_of(job):
    return set(job.parent.glob("music*/*"))


@pytest.mark.parametrize("name", ["manifest", "works"])
def test_tables_name_files_that_exist(cli, job, name):
    printed = cli("export", job.parent / "out/result.h5", "--format", name).out
    paths = [row["path"] for row in csv.DictReader(io.StringIO(printed, newline=""))]
    assert set(map(opened, paths)) == files_of(job)
    assert sum(path.startswith("file:") for path in paths) == 4


def test_the_manifest_is_the_input_of_the_same_result(cli, job, tmp_path):
    result = job.parent / "out/result.h5"
    cli("export", result, "--format", "manifest", "-o", tmp_path / "m.csv")
    again = make.job(tmp_path, {"manifest": "m.csv"})
    assert json.loads(cli("check", again, "--json").out)["items"] == len(NAMES)
    assert run_here(again).files.sha256 == read_record(result).files.sha256


def test_programs_get_the_real_paths(job):
    result = job.parent / "out/result.h5"
    nearest = ncdtree.similar(result, "Dvořák")["queries"][0]["neighbours"]
    for rows in (ncdtree.items(result), ncdtree.works(result)["items"]):
        assert {Path(row["path"]) for row in rows} == files_of(job) > {Path(row["path"]) for row in nearest}


@pytest.mark.parametrize(("name", "encoding"), [("list.m3u8", "utf-8"), ("list.m3u", "ascii")])
def test_a_playlist_is_in_the_code_that_its_name_promises(cli, job, tmp_path, name, encoding):
    told = cli("export", job.parent / "out/result.h5", "--format", name[5:], "-o", tmp_path / name).err
    lines = (tmp_path / name).read_text(encoding).splitlines()
    assert {opened(line) for line in lines if not line.startswith("#")} == files_of(job)
    assert (".m3u8" in told) == (encoding == "ascii") != any("Dvořák.mid" in line for line in lines)
