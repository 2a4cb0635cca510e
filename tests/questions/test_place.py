import json
import os
import shutil

import dendropy
import pytest

from ncdtree.distance import measure
from tests import make
from tests.running import run_here


@pytest.mark.parametrize(
    ("encoding", "focus"), [("piano-roll", "overall"), ("style", "overall"), ("style", "neighbours")]
)
def test_place_names_the_group_with_the_results_own_settings(cli, tmp_path, monkeypatch, encoding, focus):
    make.collection(tmp_path / "music", each=5)
    job = make.job(
        tmp_path,
        {"paths": "music", "encoding": encoding, "piano_roll": {"step": "0.1s"}},
        distance={"compressor": "ppmd"},
        search={"focus": focus},
    )
    new, odd = (tmp_path / "music/leaps/leaps2.mid").rename(tmp_path / "new.mid"), tmp_path / "odd.mid"
    odd.write_bytes(make.midi([(7 * k * k, 7 * k * k + 900, 20 + 37 * k % 90, 1 + k) for k in range(100)]))
    run_here(job)
    sizes, pairs = measure.pair_sizes, []
    monkeypatch.setattr(measure, "pair_sizes", lambda *given: (pairs.append(given[3].sum()), sizes(*given))[1])
    found = json.loads(cli("place", tmp_path / "out/result.h5", new, odd, "--json").out)
    placed, far = found["placements"]
    assert max(pairs) <= 4 * 14
    assert placed["verdict"]["possible"][0] == "leaps" and far["verdict"]["kind"] == "none"
    assert all(label.startswith("leaps") for label in placed["beside"])
    assert "Verdict: none of these" in cli("place", tmp_path / "out/result.h5", odd).out

    shutil.copy(new, tmp_path / "music/leaps")
    whole, near = run_here(job, restart=True), placed["nearest"][0]
    in_a_new_job = whole.matrix[whole.labels.index("new"), whole.labels.index(near["label"])]
    assert near["distance"] == pytest.approx(in_a_new_job, abs=0.02 if encoding == "style" else 0)


def test_place_says_which_known_files_moved_or_changed(cli, music_job):
    folder = music_job.parent
    (folder / "music/steps/steps2.mid").rename(folder / os.fsdecode(b"music/steps/caf\xe9.mid"))
    run_here(music_job, "distance.keep_items=false")
    arguments = ("place", folder / "out/result.h5", shutil.copy(folder / "music/steps/steps0.mid", folder / "new.mid"))
    before = cli(*arguments).out
    assert "a member of the result, as steps0" in before
    (folder / "music/leaps").rename(folder / "elsewhere")
    assert "leaps1.mid: is no longer there" in cli(*arguments, status=2).err
    assert cli(*arguments, "--known", folder / "elsewhere").out == before
    (folder / "music/steps/steps1.mid").write_bytes(b"other")
    assert "steps1.mid: has changed" in cli(*arguments, "--known", folder / "elsewhere", status=2).err


@pytest.mark.parametrize("encoding", ["piano-roll", "style"])
def test_a_member_is_no_evidence_for_its_own_group(cli, tmp_path, encoding):
    music = make.collection(tmp_path / "music", each=5)
    stray = (music / "chords/chords0.mid").rename(music / "steps/stray.mid")
    (music / "steps/resaved.mid").write_bytes(stray.read_bytes() + b"\0")
    job = make.job(tmp_path, {"paths": "music", "encoding": encoding})
    record, path = run_here(job), tmp_path / "out/result.h5"
    (placed,) = json.loads(cli("place", path, stray, "--json").out)["placements"]
    assert placed["member"] == "stray" and placed["left_out"] == placed["same_as"] == ["resaved", "stray"]
    assert placed["verdict"]["possible"][0] == placed["attribution"][0]["group"] == "chords"
    assert placed["beside"] == ["resaved"] and record.labels.index("stray") in placed["edge"]
    stored = dict(zip(record.labels, record.matrix[record.labels.index("stray")], strict=True))
    assert [(near["group"], near["distance"]) for near in placed["nearest"][:4]] == [
        ("chords", stored[near["label"]]) for near in placed["nearest"][:4]
    ]
    assert "a member of the result, as stray. It is left out" in cli("place", path, stray).out

    (tmp_path / "new.mid").write_bytes(stray.read_bytes() + b"\0\0")
    (placed,) = json.loads(cli("place", path, tmp_path / "new.mid", "--json").out)["placements"]
    assert (placed["member"], placed["left_out"], placed["same_as"]) == (None, [], ["resaved", "stray"])


def test_a_member_is_placed_as_it_would_be_in_a_result_without_its_work(cli, tmp_path):
    files = sorted(make.collection(tmp_path / "music", each=4).glob("*/*"))[::-1]
    rows = [f"{file},{'alone' if k < 2 else file.parent.name},{'one' * (k < 2)}\n" for k, file in enumerate(files)]
    found = []
    for kept in (rows, rows[2:]):
        (tmp_path / "m.csv").write_text("path,group,work\n" + "".join(kept))
        run_here(make.job(tmp_path, {"manifest": "m.csv"}), restart=True)
        found += json.loads(cli("place", tmp_path / "out/result.h5", files[0], "--json").out)["placements"]
    member, new = found
    assert member["left_out"] == ["steps3", "steps2"] and "group alone has no other piece" in member["warnings"][0]
    assert all(member[key] == new[key] for key in ("verdict", "attribution"))
    assert {near["label"] for near in member["nearest"]}.isdisjoint(member["left_out"])


def test_each_member_is_beside_the_smaller_of_the_two_subtrees_that_it_meets(cli, music_job):
    record, files = run_here(music_job), sorted((music_job.parent / "music").glob("*/*"))
    placements = json.loads(cli("place", music_job.parent / "out/result.h5", *files, "--json").out)["placements"]
    tree = dendropy.Tree.get(data=record.tree.newick, schema="newick")
    for placed in placements:
        tree.reseed_at(tree.find_node_with_taxon_label(placed["member"]).parent_node)
        sides = [{leaf.taxon.label for leaf in child.leaf_iter()} for child in tree.seed_node.child_nodes()]
        sides.remove({placed["member"]})
        assert set(placed["beside"]) in sides and len(placed["beside"]) == min(map(len, sides))
    assert [placed["member"] for placed in placements] == record.labels
