import json
import os
import shutil

import pytest

from ncdtree.commands import place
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
    measure, pairs = place.measure, []
    monkeypatch.setattr(
        place, "measure", lambda *arguments: (pairs.append(arguments[1].wanted.sum()), measure(*arguments))[1]
    )
    found = json.loads(cli("place", tmp_path / "out/result.h5", new, odd, "--json").out)
    placed, far = found["placements"]
    assert set(pairs) == {14} and found["leave_one_out_accuracy"] == 1
    assert placed["groups"][0]["group"] == "leaps" and placed["margin"] > 0.5 and placed["close"] and not far["close"]
    assert all(label.startswith("leaps") for label in placed["beside"])
    assert "Nothing is close" in cli("place", tmp_path / "out/result.h5", odd).out

    shutil.copy(new, tmp_path / "music/leaps")
    whole, near = run_here(job, restart=True), placed["nearest"][0]
    assert near["distance"] == pytest.approx(whole.matrix[whole.labels.index("new"), whole.labels.index(near["label"])])


def test_place_says_which_known_files_moved_or_changed(cli, music_job):
    folder = music_job.parent
    (folder / "music/steps/steps2.mid").rename(folder / os.fsdecode(b"music/steps/caf\xe9.mid"))
    run_here(music_job)
    arguments = ("place", folder / "out/result.h5", shutil.copy(folder / "music/steps/steps0.mid", folder / "new.mid"))
    before = cli(*arguments).out
    assert "the same as steps0" in before
    (folder / "music/leaps").rename(folder / "elsewhere")
    assert "leaps1.mid: is no longer there" in cli(*arguments, status=2).err
    assert cli(*arguments, "--known", folder / "elsewhere").out == before
    (folder / "music/steps/steps1.mid").write_bytes(b"other")
    assert "steps1.mid: has changed" in cli(*arguments, "--known", folder / "elsewhere", status=2).err
