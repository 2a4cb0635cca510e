from pathlib import Path

import pytest

from ncdtree.config.durations import parse_duration
from ncdtree.config.load import all_keys, load_job
from ncdtree.errors import InputError
from tests.running import RecordedLog, run_here

ROOT = Path(__file__).parents[2]
LEAST = "input:\n  paths: [music]\noutput: r.h5\n"


def load(tmp_path, text, *overrides, encoding="utf-8"):
    (tmp_path / "job.yaml").write_bytes(text.encode(encoding))
    return load_job(tmp_path / "job.yaml", overrides)


def test_defaults_and_the_resolved_job_reads_back(tmp_path):
    job = load(tmp_path, LEAST + "walltime: 1:30:00\nsearch:\n  time_limit: null\n  chains: auto\ndistance:\n")
    assert (job.input.encoding, job.input.unit, job.search.focus) == ("auto", "auto", "auto")
    assert (job.distance.leaves_neighbours_open, job.search.strategy, job.checkpoint_every) == (True, "fast", 60)
    assert job.outputs == (tmp_path / "r.h5", tmp_path / "r.nwk", tmp_path / "r.html")
    assert load(tmp_path, job.as_yaml()).model_dump() == job.model_dump()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_files_as_windows_saves_them(tmp_path, encoding):
    text = LEAST.replace("music", "Fauré")
    assert load(tmp_path, text.replace("\n", "\r\n"), encoding=encoding) == load(tmp_path, text)


def test_values_as_people_write_them(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", "/home/me")
    monkeypatch.setenv("SCRATCH", "/scratch")
    (tmp_path / "$money").mkdir()
    job = load(
        tmp_path,
        "input:\n  paths: [no, 2024, 010, null, ~/m, '${SCRATCH}/m', $money, $5]\n"
        "  encoding: Piano_Roll\n  piano_roll: {drums: No}\n"
        "distance: {compressor: PPMd}\n"
        "search: {orphan_penalty: 1e-3, max_rounds: 1e6, patience: AUTO}\noutput: $SCRATCH/r\n",
    )
    assert job.input.paths == [
        tmp_path / name for name in ("no", "2024", "010", "null", "/home/me/m", "/scratch/m", "$money", "$5")
    ]
    assert (job.search.orphan_penalty, job.search.max_rounds, job.search.patience) == (0.001, 10**6, None)
    assert (job.input.encoding, job.input.piano_roll.drums, job.distance.compressor) == ("piano-roll", False, "ppmd")
    assert job.outputs[1] == Path("/scratch/r.nwk")


def test_overrides_start_at_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir("/")
    job = load(tmp_path, LEAST + "walltime: 1h", "output=a=b.h5", "search.seed=7", "walltime=null")
    assert (job.output, job.input.paths, job.search.seed, job.walltime) == (
        Path("/a=b.h5"),
        [tmp_path / "music"],
        7,
        None,
    )
    assert load(tmp_path, LEAST, "input.paths=[a, b]").input.paths == [Path("/a"), Path("/b")]
    assert load(tmp_path, LEAST, "input.paths=*.mid").input.paths == [Path("/*.mid")]


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("90s", 90),
        ("15M", 900),
        ("1h 30min", 5_400),
        ("50ms", 0.05),
        ("1:30", 90),
        ("1:30:00", 5_400),
        ("2-00:00:00", 172_800),
        ("1-12", 129_600),
        ("0-1:30", 5_400),
    ],
)
def test_durations_are_slurms(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LEAST + "search:\n  stratgy: fast\n", "line 5: unknown key search.stratgy; the nearest is search.strategy"),
        (LEAST + "seed: 1\n", "line 4: unknown key seed; the nearest is search.seed"),
        (LEAST + "serch:\n", "line 4: unknown key serch; the nearest is search"),
        (LEAST + "output: again.h5\n", "line 4: output is given on line 3 too"),
        (LEAST + "walltime: 90\n", "line 4: walltime: 90 needs a unit"),
        (LEAST + "walltime: soon\n", "line 4: walltime: 'soon' is not a duration"),
        (LEAST + "search: {strategy: slow}", "line 4: search.strategy: it should be 'fast' or 'paper', not 'slow'"),
        (LEAST + "search: {seed: 1.5}", "search.seed: '1.5' is not a whole number"),
        (LEAST + "search: {chains: 0}", "search.chains: it should be greater than or equal to 1"),
        (LEAST + "search: {orphan_penalty: nan}", "search.orphan_penalty"),
        (LEAST + "search: fast", "search holds keys of its own: strategy"),
        (LEAST.replace("]", "]\n  encoding: raw") + "distance: {level: 12}", "bzip2 has levels 1 to 9"),
        (LEAST + "search: {start: r.nwk}", "output would overwrite it"),
        (
            LEAST.replace("music", "$NOT_SET_ANYWHERE/m"),
            "line 2: input.paths: the environment variable NOT_SET_ANYWHERE",
        ),
        ("input: {paths: a, matrix: b}\noutput: r.h5", "it has paths and matrix"),
        ("output: r.h5", "input needs one of"),
        ("input: {paths: a}", "the key output is missing"),
        ("input:\n\tpaths: a", "line 2: not valid YAML.*not tabs"),
        ("input:\n  paths: *.mid", "line 2: .*single quotes"),
        ("input: &loop\n  paths: *loop", "nests too deeply"),
        ("", "has none"),
    ],
)
def test_faults_give_their_line(tmp_path, text, message):
    with pytest.raises(InputError, match=f"job.yaml.*{message}"):
        load(tmp_path, text)


@pytest.mark.parametrize(
    ("override", "message"),
    [("search.sed=1", "nearest is search.seed"), ("seed", "key.path=value"), ("output=", "a path is needed")],
)
def test_faults_in_overrides(tmp_path, override, message):
    with pytest.raises(InputError, match=f"^--set.*{message}"):
        load(tmp_path, LEAST, override)


def test_every_shipped_config_loads(monkeypatch):
    monkeypatch.setenv("NCDTREE_DATA", "/data")
    jobs = {path.stem: load_job(path) for path in ROOT.glob("configs/*.yaml")}
    for name in ("piano12", "piano32", "piano60", "genres", "symphonies"):
        job = jobs[name]
        assert (job.input.encoding, job.distance.compressor, job.search.orphan_penalty) == (
            "piano-roll",
            "bzip2",
            0.005,
        )
    assert jobs["genomes"].input.encoding == "raw" and jobs["matrix"].input.matrix


def test_the_docs_name_every_key():
    page, keys = (ROOT / "docs/reference/job-file.md").read_text(), all_keys()
    assert [
        key for key in keys if f"`{key}`" not in page and not any(other.startswith(f"{key}.") for other in keys)
    ] == []


@pytest.mark.parametrize(
    ("text", "overrides", "told"),
    [
        (
            "input:\n  paths: m\n  encoding:\n",
            [],
            "line 3: input.encoding is left blank, so it takes its default, which is auto",
        ),
        ("input: {paths: m, formats: }\n", [], "input.formats is left blank, so it takes its default, which is auto"),
        (
            "input: {paths: m}\nwalltime:  # 2h\n",
            [],
            "line 2: walltime is left blank, so it takes its default, which is none",
        ),
        ("input: {paths: m}\nsupport:\n", [], "line 2: support is left blank, so its keys take their defaults"),
        ("input: {paths: m, encoding: null, manifest: ~}\n", [], None),
        ("input: {paths: m, encoding: }\n", ["input.encoding=style"], None),
        ("input: {paths: m, encoding: }\n", ["input={matrix: m.npy}"], None),
        ("input: {paths: m}\nsupport:\n", ["support.replicates=3"], None),
    ],
)
def test_a_key_that_is_left_blank_is_named(tmp_path, text, overrides, told):
    (tmp_path / "job.yaml").write_text(f"{text}output: r.h5\n")
    warnings = load_job(tmp_path / "job.yaml", overrides).warnings
    assert [each.endswith(told) and "job.yaml, line" in each for each in warnings] == [True] * bool(told)


def test_check_the_log_and_the_result_tell_of_a_blank_key_once(cli, music_job):
    music_job.write_text(f"{music_job.read_text()}distance:\n  compressor:\n")
    told = "distance.compressor is left blank, so it takes its default, which is bzip2"
    assert cli("check", music_job).out.count(told) == 1
    for _ in range(2):
        record = run_here(music_job, log=(log := RecordedLog()))
        assert "".join(log.lines).count(told) == "".join(record.warnings).count(told) == 1
