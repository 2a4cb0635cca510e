"""`split`, `--diverse` and `--across-groups`: lists for a data set."""

import csv
import io
import shutil
from collections import Counter

import numpy as np
import pytest

import ncdtree
from ncdtree.analysis.splitting import NO_PART, dealt
from ncdtree.errors import InputError
from ncdtree.examples.variations import cut, transposed
from tests import make
from tests.curating import job_of, song, write
from tests.running import run_here
from trials.spoilt import followed_by

HALVES = {"train": 0.5, "test": 0.5}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("split")
    make.with_quotations(folder / "music/x")
    pieces = {f"y/y{k}": song(k, 24) for k in range(12)}
    pieces["y/medley"] = followed_by(cut(pieces["y/y0"], 0, 0.5), pieces["y/y1"])
    run_here(job_of(folder, pieces, 0))
    return folder


@pytest.fixture
def result(made, tmp_path):
    return shutil.copy(made / "out/result.h5", tmp_path)


def parts(found):
    return {row["label"]: row["part"] for row in found["items"]}


def test_no_version_medley_or_passage_crosses_the_parts_whatever_the_seed(result):
    splits = [parts(ncdtree.split(result, HALVES, seed=seed)) for seed in range(8)]
    for part in splits:
        for together in (("s0", "s0 higher", "s5", "s6"), ("s1", "s7"), ("y0", "y1", "medley")):
            assert len({part[label] for label in together}) == 1
    assert len({tuple(part.values()) for part in splits}) == 8
    assert splits[3] == parts(ncdtree.split(result, "test=50,train=50", seed=3, afresh=True))


def test_the_command_writes_a_manifest_for_the_next_job(cli, result, tmp_path):
    assert "train  50.0%" in cli("split", result, "--parts", "train=0.5,test=0.5", "-o", tmp_path / "split.csv").out
    rows = list(csv.DictReader(io.StringIO((tmp_path / "split.csv").read_text())))
    assert {row["label"]: row["part"] for row in rows} == parts(ncdtree.split(result, HALVES))
    assert sorted(Counter((row["group"], row["part"]) for row in rows).values()) == [6, 6, 7, 7]
    run_here(make.job(tmp_path, {"manifest": "split.csv", "encoding": "style"}, search={"max_rounds": 1}))
    leaks = ncdtree.export(tmp_path / "out/result.h5", "pairs", group_by="part", across_groups=True)
    assert len(leaks.splitlines()) == 1


@pytest.mark.parametrize(
    ("given", "message"),
    [("a=1", "two or more"), ("a=0.5,a=0.5", "a name of its own"), ("a=0.5,b=0.3", "add up to 0.8"), ("a,b", "share")],
)
def test_shares_that_make_no_split_are_refused(result, given, message):
    with pytest.raises(InputError, match=message):
        ncdtree.split(result, given)


def test_each_part_has_its_share_of_all_and_of_each_group():
    rng = np.random.default_rng(0)
    groups = rng.choice(list("abcd"), 2_000, p=[0.6, 0.25, 0.1, 0.05])
    ties = rng.integers(2_000, size=(700, 2))
    shares = np.array([0.8, 0.1, 0.1])
    part = dealt(ties, groups.tolist(), shares, np.full(2_000, NO_PART), np.arange(2_000), 0).part
    assert np.equal(*part[ties].T).all()
    for own in (part, *(part[groups == group] for group in "abcd")):
        assert np.bincount(own) == pytest.approx(shares * len(own), abs=1.5)


def test_after_an_update_old_files_stay_and_a_new_one_that_joins_two_parts_is_named(tmp_path):
    run_here(job := job_of(tmp_path, {f"{k}": song(k, 24) for k in range(12)}, 0))
    before = parts(ncdtree.split(result := tmp_path / "out/result.h5", HALVES))
    a, b = (next(int(label) for label in before if before[label] == part and label != "0") for part in HALVES)
    new = {"bridge": followed_by(song(a, 24), song(b, 24)), "copy": transposed(song(0, 24), 1)}
    write(tmp_path / "music", new | {f"new{k}": song(20 + k, 24) for k in range(5)})
    (tmp_path / "music/0.mid").rename(tmp_path / "music/renamed.mid")
    before["renamed"] = before["copy"] = before.pop("0")
    run_here(job, update=True)
    found = ncdtree.split(result, HALVES)
    assert before.items() <= parts(found).items() and found["between"] == ["bridge"]
    assert found["warnings"][0] == "these new files would join two parts, so they are in none: bridge"
    anew = parts(ncdtree.split(result, HALVES, afresh=True))
    assert anew["bridge"] == anew[f"{a}"] == anew[f"{b}"] != ""


def listed(result, **options):
    return list(csv.DictReader(io.StringIO(ncdtree.export(result, "manifest", **options))))


def test_diverse_pieces_are_of_different_works_and_cover_the_styles(tmp_path):
    music = make.collection(tmp_path / "music", each=4)
    for k in range(10):
        shutil.copy(music / "steps/steps0.mid", music / f"steps/copy{k}.mid")
    run_here(make.job(tmp_path, {"paths": "music", "encoding": "style"}))
    result = tmp_path / "out/result.h5"
    assert sorted(row["group"] for row in listed(result, diverse=3)) == sorted(make.STYLES)
    work = {row["label"]: row["work"] for row in ncdtree.works(result)["items"]}
    works = len(set(work.values()))
    for count in (1, 7, works):
        assert len({work[row["label"]] for row in listed(result, diverse=count)}) == count
    with pytest.raises(InputError, match=f"only {works} works"):
        listed(result, diverse=works + 1)


def test_every_leaked_copy_is_listed_though_there_are_more_than_an_item_has_neighbours(tmp_path):
    copies = {f"test/copy{k}": song(0, 16) for k in range(60)}
    run_here(job_of(tmp_path, copies | {f"train/{k}": song(k, 16) for k in range(5)}, 0))
    with pytest.warns(UserWarning, match="apostrophe"):
        leaks = ncdtree.export(tmp_path / "out/result.h5", "pairs", across_groups=True)
    named = {row[side] for row in csv.DictReader(io.StringIO(leaks)) for side in "ab"}
    assert named == {"'0", *(f"copy{k}" for k in range(60))}
