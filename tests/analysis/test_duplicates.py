import json

import pytest

from ncdtree.errors import Stopped
from tests import make
from tests.running import RecordedLog, data_of, run_here


def write_pairs(folder, shorter_by):
    """Write 13 sets among other tunes, and return them. All are pairs, but for one set of 7 exact copies."""
    sets = [[f"tune{k}{letter}" for letter in ("ab" if k or shorter_by else "abcdefg")] for k in range(13)]
    for k, labels in enumerate(sets):
        for place, label in enumerate(labels):
            (folder / str(place % 2)).mkdir(parents=True, exist_ok=True)
            notes = make.tune(k, (-7, -3, -1, 2, 4, 5))[: 200 - shorter_by * place]
            (folder / f"{place % 2}/{label}.mid").write_bytes(make.midi(notes))
    for k in range(40):
        (folder / f"{k % 2}/other{k}.mid").write_bytes(make.midi(make.tune(100 + k, (-7, -3, -1, 2, 4, 5))))
    return sorted(sets)


@pytest.mark.parametrize("shorter_by", [0, 2], ids=["the same", "nearly the same"])
def test_show_json_has_all_that_a_message_cuts_off(cli, tmp_path, shorter_by):
    sets, path = write_pairs(tmp_path / "music", shorter_by), tmp_path / "out/result.h5"
    source = {"paths": "music", "encoding": "raw"}
    record = run_here(make.job(tmp_path, source, distance={"compressor": "xz"}, search={"max_rounds": 1}))
    found = json.loads(cli("show", path, "--json").out)["near_duplicates"]
    assert sorted(map(sorted, found)) == sets
    on_the_page = data_of(path.with_suffix(".html").read_text())["notable"]["duplicates"]
    assert [[record.labels[item] for item in items] for items in on_the_page] == found
    for text in (cli("show", path).out, cli("evaluate", path).out, *record.warnings):
        assert "and 8 more (`ncdtree show --json` has them all, as near_duplicates)" in text
    assert len(record.warnings) == (shorter_by == 0)


def test_exact_duplicates_are_known_before_the_matrix_is(cli, tmp_path):
    sets, log = write_pairs(tmp_path / "music", 0), RecordedLog()
    with pytest.raises(Stopped):
        run_here(make.job(tmp_path, {"paths": "music"}), log=log, stop=lambda: log.stage == "distances" and "SIGUSR1")
    found = json.loads(cli("show", tmp_path / "out/result.h5", "--json").out)
    assert found["status"] == "distances" and sorted(map(sorted, found["near_duplicates"])) == sets
