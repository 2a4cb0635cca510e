"""An update cannot destroy a result."""

import pickle
import shutil

import numpy as np
import pytest

import ncdtree
from ncdtree.errors import InputError, NcdtreeError
from ncdtree.job.stages.reading import encode
from ncdtree.parallel.team import Team
from ncdtree.store import write as writing
from ncdtree.store.read import read_record
from tests import make, scores
from tests.disk.test_packed import archive_of
from tests.job.test_update import KEEP, SPARSE, add, clusters, fresh
from tests.running import RecordedLog, command, run_here


@pytest.fixture
def job(tmp_path):
    make.collection(tmp_path / "music", each=14, length=40, step=5)
    return make.job(tmp_path, {"paths": "music", "encoding": "style"}, search={"max_rounds": 2})


def outputs(job):
    return {path.name: path.is_file() and path.read_bytes() for path in (job.parent / "out").iterdir()}


def distances(record):
    return record.distances.arrays()


@pytest.mark.parametrize("kind", [KEEP, SPARSE])
def test_an_update_that_would_lose_much_is_refused(job, kind):
    run_here(job, kind)
    files = sorted(job.parent.glob("music/*/*"))
    for file in files[:4]:
        file.unlink()
    assert len(run_here(job, update=True).labels) == 38  # not over a tenth
    before = outputs(job)
    for file in files[4:8]:
        file.unlink()
    with pytest.raises(InputError, match=r"remove 4 of its 38 items(.|\n)*--allow-removal"):
        run_here(job, update=True)
    assert outputs(job) == before
    assert len(run_here(job, update=True, allow_removal=True).labels) == 34


def test_a_few_may_always_go_and_moved_files_are_not_lost(tmp_path):
    make.collection(tmp_path / "music")
    run_here(job := make.job(tmp_path, {"paths": "music"}))
    shutil.rmtree(tmp_path / "music/steps")
    for file in list(tmp_path.glob("music/*/*")):
        file.rename(tmp_path / f"music/other {file.name}")
    assert len(run_here(job, update=True).labels) == 6


@pytest.mark.mpi
def test_the_command_and_the_api_take_the_flag(job):
    run_here(job, "distance.keep_items=false")
    for file in job.parent.glob("music/steps/*"):
        file.write_bytes(b"")
    arguments = ("run", job, "--set", "input.on_error=skip")
    assert command(*arguments, "--update", ranks=2, status=2).stderr.count("would remove 14 of its 42") == 1
    assert "goes with --update" in command(*arguments, "--allow-removal", status=2).stderr
    result = ncdtree.run(job, overrides={"input.on_error": "skip"}, update=True, allow_removal=True)
    assert len(result.distances.labels) == 28


@pytest.mark.parametrize("overrides", [(), (SPARSE,), ("input.encoding=versions", SPARSE)])
def test_a_file_that_has_become_unreadable_keeps_its_stored_item(job, overrides):
    run_here(job, *overrides)
    shutil.copy(job.parent / "out/result.h5", job.parent / "twin.h5")
    before, contents = outputs(job), {file: file.read_bytes() for file in sorted(job.parent.glob("music/*/*"))[3:]}
    for number, file in enumerate(contents):
        file.write_bytes(b"junk" * (number % 2))
    run_here(job, *overrides, update=True, log=(log := RecordedLog()))
    assert "the result keeps its stored item" in log and outputs(job) == before
    add(job, "first")
    after = run_here(job, *overrides, update=True)
    assert after.update.changes == (["first"], [], [], [])
    assert sum("keeps its stored item" in text for text in after.warnings) == 39
    for file, content in contents.items():
        file.write_bytes(content)
    run_here(job, *overrides, f"output={job.parent}/twin.h5", update=True)
    np.testing.assert_equal(distances(after), distances(read_record(job.parent / "twin.h5")))


def test_so_do_the_tunes_of_a_book_and_the_members_of_an_archive(job):
    music = job.parent / "music"
    (music / "book.abc").write_bytes(b"\n".join(scores.abc("CDEG" * 9 + "A" * k, number=k) for k in range(1, 7)))
    (music / "more.zip").write_bytes(archive_of({f"{k}.mid": make.midi(make.tune(k + 900)) for k in range(6)}, "zip"))
    before = run_here(job)
    (music / "book.abc").write_bytes(b"")
    (music / "more.zip").write_bytes((music / "more.zip").read_bytes()[:500])
    run_here(job, update=True, log=(log := RecordedLog()))
    assert "nothing to do" in log
    add(job, "first")
    after = run_here(job, update=True)
    assert after.update.changes == (["first"], [], [], []) and set(before.files.path) < set(after.files.path)
    assert sum("keeps its 6 stored items" in text for text in after.warnings) == 2


@pytest.mark.parametrize("how", [{"update": True}, {"restart": True}], ids=["update", "restart"])
def test_a_failed_save_displaces_no_earlier_result(job, monkeypatch, how):
    run_here(job)
    add(job, "first")
    run_here(job, update=True)
    add(job, "second")
    before = outputs(job)
    assert "result.h5.previous" in before

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(writing, "_fill", full)
    with pytest.raises(NcdtreeError, match="No space"):
        run_here(job, **how)
    assert outputs(job) == before


@pytest.mark.parametrize("overrides", [(SPARSE,), ("input.encoding=versions",), ("input.encoding=versions", SPARSE)])
def test_an_outgrown_result_learns_again_and_keeps_its_numbers(job, overrides):
    first = run_here(job, *overrides)
    add(job, *(f"a{k}" for k in range(6)))
    run_here(job, *overrides, update=True, log=(log := RecordedLog()))
    assert "outgrown" not in log
    works = {row["label"]: row["work"] for row in ncdtree.works(job.parent / "out/result.h5")["items"]}
    add(job, *(f"b{k}" for k in range(6)), style="steps")
    after, whole = run_here(job, *overrides, update=True, log=log), fresh(job, *overrides)
    assert "outgrown" in log and (after.update.full_run, after.update.drift) == (54, 0)
    assert after.update.changes == ([f"b{k}" for k in range(6)], [], [], [])
    np.testing.assert_equal((distances(after), after.code), (distances(whole), whole.code))
    if after.code is not None:
        assert not np.array_equal(after.code, first.code)
        now = dict(zip(after.labels, after.found_works.work.tolist(), strict=True))
        assert len(works.items() & now.items()) > 0.9 * len(works)  # under a new code, a doubtful link may change
    else:
        assert clusters(first).items() <= clusters(after).items()


@pytest.mark.parametrize("kind", [[KEEP], [SPARSE, "input.encoding=melody"]])
def test_no_rank_is_told_of_all_known_items(job, monkeypatch, kind):
    run_here(job, *kind)
    add(job, "first")
    sent, broadcast, batches, encode_batch = [], Team.broadcast, [], encode.encode_batch
    monkeypatch.setattr(Team, "broadcast", lambda team, value: (sent.append(value), broadcast(team, value))[1])
    for module in ("encode", "shards"):
        monkeypatch.setattr(
            f"ncdtree.job.stages.reading.{module}.encode_batch",
            lambda run, batch, known, *rest: (batches.append(known), encode_batch(run, batch, known, *rest))[1],
        )
    run_here(job, *kind, update=True)
    assert not any(b"steps13" in pickle.dumps(value) for value in sent)
    assert sum(len(known.about) for known in batches if known) == 42 > max(len(k.kept.row) for k in batches if k)


def book(*tunes):
    return "\n".join(f"X:{k}\nT:{title}\nL:1/4\nK:C\n{notes}\n" for k, (title, notes) in enumerate(tunes, 1))


TUNES = [(f"tune {k}", "CDEG" * 9 + "A" * k) for k in range(1, 7)]


def test_a_damaged_tune_keeps_its_own_music_and_a_new_one_gets_none(job):
    (file := job.parent / "music/book.abc").write_text(book(*TUNES))
    before = run_here(job, "input.on_error=skip")
    file.write_text(book(("stub", ""), ("tune 3", ""), *TUNES[3:], TUNES[1]))
    after = run_here(job, "input.on_error=skip", update=True)
    music = [dict(zip(record.labels, record.files.encoded_sha256, strict=True)) for record in (before, after)]
    assert music[0].items() - music[1].items() == {("tune 1", music[0]["tune 1"])} and "stub" not in music[1]


@pytest.mark.parametrize("keeps", [True, False])
def test_a_copy_that_was_broken_off_replaces_nothing(job, keeps):
    run_here(job, f"distance.keep_items={keeps}")
    before = outputs(job)
    for file in job.parent.glob("music/*/*"):
        file.write_bytes((data := file.read_bytes())[: len(data) * 4 // 5])
    if keeps:
        run_here(job, update=True, log=(log := RecordedLog()))
        assert "is cut short" in log and "keeps its stored item" in log
    else:
        with pytest.raises(InputError, match="remove 42 of its 42"):
            run_here(job, update=True)
    assert outputs(job) == before


def test_files_that_have_lost_much_of_their_length_count_as_lost(tmp_path):
    (tmp_path / "texts").mkdir()
    for k in range(6):
        (tmp_path / f"texts/{k}.txt").write_text(" ".join(map(str, range(k, 3_000, k + 1))))
    run_here(job := make.job(tmp_path, {"paths": "texts", "encoding": "raw"}))
    for file in tmp_path.glob("texts/*"):
        file.write_text(file.read_text()[:500])
    with pytest.raises(InputError, match="remove 6 of its 6"):
        run_here(job, update=True)


def test_a_collection_of_one_book_is_kept_when_that_is_emptied(tmp_path):
    (file := tmp_path / "all.abc").write_text(book(*TUNES))
    run_here(job := make.job(tmp_path, {"paths": "all.abc"}))
    file.write_text("")
    assert len(run_here(job, update=True, log=(log := RecordedLog())).labels) == 6
    assert "keeps its 6 stored items" in log


def test_unreadable_files_keep_their_items_when_the_collection_has_moved(job):
    music = job.parent / "music"
    (music / "book.abc").write_text(book(*TUNES))
    (music / "more.zip").write_bytes(archive_of({f"{k}.mid": make.midi(make.tune(k + 900)) for k in range(6)}, "zip"))
    before = run_here(job)
    moved = music.rename(job.parent / "moved")
    (moved / "steps").rename(moved / "walks")
    for name in ("book.abc", "more.zip", "walks/steps0.mid"):
        (moved / name).write_bytes(b"")
    after = run_here(job, f"input.paths=[{moved}]", update=True)
    assert sorted(after.files.sha256) == sorted(before.files.sha256)
    assert all(path.startswith(f"{moved}/") for path in after.files.path)


def test_the_warning_of_a_kept_item_is_told_once_and_goes_when_its_file_is_back(job):
    run_here(job)
    content = (file := job.parent / "music/steps/steps0.mid").read_bytes()
    file.write_bytes(b"")
    add(job, "first")
    run_here(job, update=True)
    run_here(job, update=True, log=(log := RecordedLog()))
    assert sum("keeps its stored item" in line for line in log.lines) == 1
    file.write_bytes(content)
    assert not any("keeps its" in warning for warning in run_here(job, update=True).warnings)
