"""`distance.keep_items`."""

import h5py
import numpy as np
import pytest

from ncdtree.analysis.borrowing.seeds import lines_of
from ncdtree.config.schema import stored_settings
from ncdtree.encodings.files import encode_files
from ncdtree.encodings.lines import tops
from ncdtree.errors import InputError, Stopped
from ncdtree.formats.midi import MIDI
from ncdtree.formats.notes import Notes
from tests import make
from tests.running import RecordedLog, run_here

KEEP = "distance.keep_items=true"


def assert_keeps_its_files(record, folder):
    encoding, numbers = stored_settings(record.config).encoding(), np.arange(len(record.labels))[::-1]
    items, notes = record.items.read(numbers), record.items.notes(numbers)
    for place, number in enumerate(numbers):
        item = encode_files(encoding, [folder / record.groups[number] / f"{record.labels[number]}.mid"])
        assert items.whole(place).tobytes() == b"".join(item.views) and notes[place] == item.notes != b""


@pytest.mark.parametrize("setting", [KEEP, "distance.neighbours=3"])
@pytest.mark.parametrize("encoding", ["piano-roll", "style", "melody"])
def test_the_result_holds_each_items_notes_which_give_its_bytes(music_job, encoding, setting):
    record = run_here(music_job, f"input.encoding={encoding}", setting)
    assert_keeps_its_files(record, music_job.parent / "music")
    with h5py.File(music_job.parent / "out/result.h5") as file:
        assert file.attrs["format_version"] == 3 and not {"encoded", "lines"} & set(file["items"])


def test_a_finished_result_gains_its_items_with_no_new_search_and_never_loses_them(music_job):
    before, log = run_here(music_job, "distance.keep_items=false"), RecordedLog()
    assert before.items is None and run_here(music_job).items is None
    after = run_here(music_job, KEEP, log=log)
    assert "now gets its notes and the index" in log and after.progress.history == before.progress.history
    assert_keeps_its_files(after, music_job.parent / "music")
    assert run_here(music_job, "support.replicates=2").items
    run_here(music_job, KEEP, log=(log := RecordedLog()))
    assert "nothing to do" in log


def test_a_job_that_was_stopped_in_its_search_still_keeps_them(music_job):
    log = RecordedLog()
    with pytest.raises(Stopped):
        run_here(music_job, KEEP, "search.prove=never", log=log, stop=lambda: "TERM" if log.stage == "search" else None)
    assert_keeps_its_files(run_here(music_job, KEEP, "search.prove=never"), music_job.parent / "music")


def test_other_files_have_no_notes_and_a_matrix_has_no_items(tmp_path):
    make.texts(tmp_path / "texts", 5, 300)
    items = run_here(make.job(tmp_path, {"paths": "texts", "encoding": "raw"}), KEEP).items
    assert items.read(np.arange(1)).data.tobytes() == (tmp_path / "texts/dialect0/text0000").read_bytes()
    assert not items.has_notes
    with pytest.raises(InputError, match="a ready matrix has none"):
        run_here(make.job(tmp_path, make.random_matrix(5, 0)), KEEP)


def test_lines_are_the_top_notes_of_each_track_but_for_doublings():
    tune = [(100, 200, 60, 80), (200, 250, 64, 80), (200, 250, 55, 80), (300, 400, 62, 80)]
    lines = lines_of(MIDI.read(make.midi(tune, tune, [(400, 500, 40, 80)])))
    assert [(line.track, line.notes.pitch.tolist()) for line in lines] == [(0, [60, 64, 62]), (2, [40])]


def test_the_kernel_for_top_notes_is_a_plain_sort():
    rng = np.random.default_rng(0)
    start, length, pitch = rng.integers(0, 4, 900).cumsum(), rng.choice([0, 8, 16, 24], 900), rng.integers(60, 63, 900)
    chord = np.cumsum([True, *(8 * np.diff(start) > np.minimum(length[1:], length[:-1]))])
    best = [max(np.flatnonzero(chord == c), key=lambda k: (pitch[k], length[k], k)) for c in np.unique(chord)]
    assert tops(Notes(start, start + length, pitch, np.arange(900), pitch < 0)).velocity.tolist() == best
