"""The shortest job is a good job."""

import json

import numpy as np
import pytest
import yaml

import ncdtree
from ncdtree.config.load import load_job
from ncdtree.config.schema import stored_settings
from ncdtree.errors import InputError, Stopped
from ncdtree.store.read import read_record
from tests import make, scores, sounds
from tests.inputs.test_kinds import GENOMES, as_midi, mixed, tune, write
from tests.running import RecordedLog, command, is_sparse, run_here


def two_keys(folder, paths="in"):
    (folder / "job.yaml").write_text(yaml.safe_dump({"input": {"paths": str(paths)}, "output": "out/result.h5"}))
    return folder / "job.yaml"


def choices_in(record):
    settings = stored_settings(record.config)
    return settings.input.encoding, settings.input.unit, settings.search.focus


def assert_gives_the_tree_of_init(folder, paths, expected):
    short = run_here(two_keys(folder, paths))
    written = ncdtree.init(paths, folder / "init.yaml")
    run_here(written, "support.replicates=0")
    assert choices_in(short) == expected
    assert short.tree.newick == read_record(load_job(written).output).tree.newick
    return short


def book(*seeds):
    return b"\n".join(scores.abc("".join(name[0] for name in tune(k)), number=k) for k in seeds)


def recordings(folder):
    for k in range(5):
        sounds.write(folder / f"{k}.flac", sounds.sound(k, bars=4))


@pytest.mark.parametrize(
    ("fill", "expected", "count"),
    [
        (make.collection, ("style", "file", "overall"), 9),
        (
            lambda folder: write(folder, mixed() | {"m.mid": as_midi(tune(9)), "book.abc": book(11, 12, 13)}),
            ("melody", "record", "neighbours"),
            10,
        ),
        (recordings, ("timbre", "file", "overall"), 5),
        (
            lambda folder: (recordings(folder), make.write_pieces(folder, {"0": sounds.piece(0)})),
            ("chroma", "file", "neighbours"),
            6,
        ),
        (lambda folder: write(folder, {"all.fa": b"".join(GENOMES.values())}), ("fasta", "record", "overall"), 6),
        (lambda folder: make.texts(folder, 6, 900), ("raw", "file", "overall"), 6),
    ],
    ids=["pieces", "mixed formats", "recordings", "recordings and a score", "genomes", "texts"],
)
def test_two_keys_give_the_tree_of_inits_job_and_of_the_api(tmp_path, fill, expected, count):
    fill(tmp_path / "in")
    record = assert_gives_the_tree_of_init(tmp_path, tmp_path / "in", expected)
    assert len(record.labels) == count
    assert ncdtree.build_tree(ncdtree.distance_matrix(tmp_path / "in")).newick == record.tree.newick


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        pytest.param("composers", ("style", "file", "overall"), marks=pytest.mark.slow),
        pytest.param("tunes", ("melody", "file", "neighbours"), marks=pytest.mark.soak),
    ],
)
def test_so_they_do_on_real_music(tmp_path, data, name, expected):
    assert_gives_the_tree_of_init(tmp_path, data / name, expected)


@pytest.mark.parametrize(("encoding", "focus"), [("auto", "neighbours"), ("piano-roll", "overall"), ("raw", "overall")])
def test_style_focuses_on_neighbours_in_a_large_collection(tmp_path, monkeypatch, encoding, focus):
    make.collection(tmp_path / "in", each=67, length=12, step=0)
    record = run_here(two_keys(tmp_path), f"input.encoding={encoding}", "search.max_rounds=1")
    assert len(record.labels) == 201 and record.tree.focus == focus


def test_files_of_no_known_extension_and_bytes_go_by_their_content(tmp_path):
    contents = [file.read_bytes() for file in sorted(make.collection(tmp_path / "in").glob("*/*"))]
    write(tmp_path, {f"{k}.dat": data for k, data in enumerate(contents)})
    expected = ncdtree.distance_matrix(contents, encoding="style").matrix
    for items in (contents, sorted(tmp_path.glob("*.dat"))):
        assert np.array_equal(ncdtree.distance_matrix(items).matrix, expected)
    assert "ppmd" in ncdtree.methods(ncdtree.distance_matrix(GENOMES))


def test_the_piano_rolls_options_ask_for_the_piano_roll_and_formats_narrow_the_choice(tmp_path):
    make.collection(tmp_path / "in")
    recordings(tmp_path / "in")
    job = two_keys(tmp_path)
    for override, encoding in (
        ("input.piano_roll.step=25ms", "piano-roll"),
        ("input.formats=midi", "style"),
        ("input.formats=flac", "timbre"),
    ):
        assert choices_in(run_here(job, override, restart=True))[0] == encoding


def test_long_files_get_a_compressor_that_sees_a_whole_pair(tmp_path):
    rng = np.random.default_rng(0)
    contents = [rng.bytes(460_000) for _ in range(2)]
    write(tmp_path / "in", {"a": contents[0], "b": contents[0][1:], "c": contents[1], "d": b"short " * 99})
    job = two_keys(tmp_path)
    for _ in range(2):
        record = run_here(job, "input.encoding=raw")
        assert record.matrix[0, 1] < 0.1 and not any("outgrow" in text for text in record.warnings)
    assert stored_settings(run_here(job, "distance.compressor=bzip2", restart=True).config).distance.level == 9


def test_compare_and_encode_choose_by_their_files(cli, tmp_path):
    music = make.collection(tmp_path / "in")
    recordings(music)
    for a, b, encoding in (
        ("steps/steps0.mid", "leaps/leaps0.mid", "melody"),
        ("steps/steps0.mid", "chords/chords0.mid", "style"),
        ("0.flac", "1.flac", "chroma"),
    ):
        assert json.loads(cli("compare", music / a, music / b, "--json").out)["encoding"] == encoding
    assert "intervals" in ncdtree.encode(music / "chords/chords0.mid") and "flux" in ncdtree.encode(music / "0.flac")


def test_a_stored_job_keeps_its_choices_until_it_is_restarted(cli, tmp_path):
    make.tunes(tmp_path / "in", 6, 60)
    job, log = two_keys(tmp_path), RecordedLog()
    with pytest.raises(Stopped):
        run_here(job, "search.prove=never", log=log, stop=lambda: "TERM" if log.stage == "search" else None)
    assert "chose input.encoding: melody" in log
    assert choices_in(run_here(job, "search.prove=never")) == ("melody", "file", "neighbours")
    make.collection(tmp_path / "in/more")
    assert choices_in(run_here(job, "search.prove=never", update=True)) == ("melody", "file", "neighbours")
    assert json.loads(cli("check", job, "--set", "search.prove=never", "--json").out)["encoding"] == "melody"
    assert choices_in(run_here(job, restart=True)) == ("style", "file", "overall")


def test_new_formats_join_an_update_and_displace_nothing(tmp_path):
    write(tmp_path / "in", mixed())
    before = run_here(job := two_keys(tmp_path))
    write(tmp_path / "in", {f"m{k}.mid": as_midi(tune(k + 9)) for k in range(4)} | {"by0/t0.mid": as_midi(tune(0))})
    after = run_here(job, update=True)
    assert set(before.files.path) < set(after.files.path) and after.update.changes[:3] == (
        ["m0", "m1", "m2", "m3"],
        [],
        [],
    )
    write(tmp_path / "in", {"book.abc": book(21, 22)})
    assert run_here(job, update=True).update.changes.added == ["Tune 21", "Tune 22"]


def test_each_tune_of_a_book_is_asked_about(tmp_path):
    make.tunes(tmp_path / "in", 6, 60)
    run_here(two_keys(tmp_path))
    write(tmp_path, {"new/book.abc": book(1, 2, 3)})
    for query in ("new", "new/book.abc"):
        assert len(ncdtree.similar(tmp_path / "out/result.h5", tmp_path / query)["queries"]) == 3


@pytest.fixture
def small_limit(monkeypatch):
    for module in ("limits", "auto.settle"):
        monkeypatch.setattr(f"ncdtree.{module}.MAX_ITEMS", 10)


def test_a_job_that_is_too_large_to_be_dense_becomes_sparse(tmp_path, small_limit):
    make.collection(tmp_path / "in", each=3, length=40)
    job = two_keys(tmp_path)
    assert not is_sparse(run_here(job))
    make.tunes(tmp_path / "in/more", 3, 50)
    for override in ("support.replicates=5", "search.focus=overall", "search.strategy=paper"):
        with pytest.raises(InputError, match=f"{override.partition('=')[0]}.* needs the whole matrix, and 12 items"):
            run_here(job, override, restart=True)
    with pytest.raises(InputError, match="more than the limit"):
        run_here(job, "distance.neighbours=all", restart=True)
    updated, fresh = run_here(job, update=True), run_here(job, restart=True)
    assert updated.update.changes.added == ["0", "1", "2"] and fresh.tree.focus == "neighbours"
    np.testing.assert_equal(updated.distances.lists, fresh.distances.lists)
    rolls = run_here(job, "input.encoding=piano-roll", restart=True)
    assert stored_settings(rolls.config).distance.candidates == 100


def test_so_does_a_long_list_of_pairs(cli, tmp_path, small_limit):
    job = make.job(tmp_path, {"matrix": "pairs.csv"})
    for n in (12, 9):
        rows = (f"p{k},p{(k + step) % n},{step / 10}\n" for k in range(n) for step in (1, 2, 3))
        (tmp_path / "pairs.csv").write_text("".join(rows))
        if n == 12:
            assert json.loads(cli("check", job, "--json").out)["items"] == 12 and is_sparse(run_here(job))
    with pytest.raises(InputError, match=r"distance\.neighbours"):  # a small one may have lost a pair by mistake
        run_here(job, restart=True)


@pytest.mark.mpi
def test_all_ranks_get_the_choices(tmp_path):
    make.tunes(tmp_path / "in", 12, 60)
    job = two_keys(tmp_path)
    assert command("run", job, ranks=3).stderr.count("chose input.encoding: melody") == 1
    on_ranks = read_record(tmp_path / "out/result.h5")
    assert on_ranks.tree.newick == run_here(job, restart=True).tree.newick


def test_scans_beside_the_music_do_not_make_it_raw_bytes(tmp_path):
    make.tunes(tmp_path / "in", 4, 40)
    for k in range(50):
        (tmp_path / f"in/page{k}.{'JPG' if k % 2 else 'pdf'}").write_bytes(bytes(k + 1))
    assert len(run_here(two_keys(tmp_path)).labels) == 4
    with pytest.warns(UserWarning, match="passed over 50"):
        assert load_job(ncdtree.init(tmp_path / "in", tmp_path / "init.yaml")).input.encoding != "raw"


def test_a_result_of_one_format_says_which_files_it_passes_over(tmp_path):
    make.collection(tmp_path / "in")
    run_here(job := two_keys(tmp_path), "input.formats=[midi]")
    (tmp_path / "in/new.abc").write_bytes(book(1))
    run_here(job, update=True, log=(log := RecordedLog()))
    assert "passed over 1 file of other formats" in log
    assert len(run_here(job, "input.formats=all", update=True).labels) == 10
