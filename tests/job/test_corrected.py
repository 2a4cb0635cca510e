"""Results that hold a file which an earlier version misread."""

import json
from dataclasses import replace

import numpy as np
import pytest

from ncdtree.errors import InputError
from ncdtree.formats import table
from ncdtree.formats.midi import MIDI
from ncdtree.store.write import write_record
from tests import make
from tests.running import RecordedLog, run_here


@pytest.fixture(params=["piano-roll", "style"])
def job(request, tmp_path):
    make.collection(tmp_path / "music")
    return make.job(tmp_path, {"paths": "music", "encoding": request.param}, distance={"keep_items": False})


def stored_by_a_misreading_version(job, status):
    misread, instead = (job.parent / "music/steps/steps1.mid").read_bytes(), make.midi(make.tune(7))
    table.MUSIC[0] = replace(
        MIDI, read=lambda data: MIDI.read(instead if data == misread else data), shortcut=lambda data: None
    )
    try:
        record = run_here(job)
    finally:
        table.MUSIC[0] = MIDI
    del record.made_with["reader"]
    record.status = status
    write_record(job.parent / "out/result.h5", record)


def test_an_unfinished_one_computes_those_pairs_again(cli, job):
    stored_by_a_misreading_version(job, "searching")
    cli("check", job)
    record = run_here(job, log=(log := RecordedLog()))
    assert "computed again: steps1" in log
    assert record.pairs.computed == (8 if len(record.views) == 1 else record.pair_count)  # it was a landmark
    unbroken = run_here(job, restart=True)
    assert np.array_equal(record.matrix, unbroken.matrix) and record.tree.newick == unbroken.tree.newick


def test_a_finished_one_stays_and_place_says_so(cli, job):
    stored_by_a_misreading_version(job, "complete")
    run_here(job, log=(log := RecordedLog()))
    assert "nothing to do" in log
    printed = cli("place", job.parent / "out/result.h5", job.parent / "music/leaps/leaps0.mid", "--json")
    found = json.loads(printed.out)
    assert "reads these differently: steps1." in printed.err and len(found["warnings"]) == 1
    assert found["placements"][0]["same_as"] == ["leaps0"]
    with pytest.raises(InputError, match="reads these differently: steps1"):
        run_here(job, "support.replicates=2")
