import json

from tests import make
from tests.running import run_here


def test_check_reports_and_writes_nothing(cli, music_job):
    (music_job.parent / "music/steps/cut.mid").write_bytes(make.midi(make.tune(9))[:-300])
    found = json.loads(cli("check", music_job, "--json").out)
    assert (found["items"], found["groups"], found["ranks"], len(found["warnings"])) == (10, 3, 1, 1)
    assert list(found["seconds"]) == ["reading", "distances", "bounds", "search"] and min(found["seconds"].values()) > 0
    assert "cut.mid" in cli("check", music_job).out and not (music_job.parent / "out").exists()
    run_here(music_job)
    assert "status complete" in cli("check", music_job).out
    assert "search.seed was 0" in cli("check", music_job, "--set", "search.seed=2", status=2).err
