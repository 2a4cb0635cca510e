"""Jobs on scores, archives, compressed files and records."""

import gzip
import json

import numpy as np
import pytest
import yaml

import ncdtree
from ncdtree.errors import InputError
from tests import make, scores
from tests.disk.test_packed import PACKERS, archive_of
from tests.running import command, run_here
from trials.evolved import evolved

GENOMES = {f"g{k}": b">g%d about\n%s\n" % (k, sequence[:2_000]) for k, sequence in enumerate(evolved(0.01, 0)[0][:6])}


def tune(seed):
    return [f"{step}4" for step in np.random.default_rng(seed).choice(list("CDEFGAB"), 60)]


def as_midi(pitches):
    keys = {"C": 60, "D": 62, "E": 64, "F": 65, "G": 67, "A": 69, "B": 71}
    return make.midi([(100 * k, 100 * k + 100, keys[name[0]], 80) for k, name in enumerate(pitches)])


def write(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return folder


def run(folder, paths, log=None, **source):
    return run_here(make.job(folder, {"paths": paths, **source}), restart=True, log=log)


def mixed():
    return {
        f"by{k % 2}/t{k}.{suffix}": scores.in_formats(tune(k))[suffix] for k, suffix in enumerate(scores.in_formats([]))
    }


@pytest.mark.parametrize("encoding", ["piano-roll", "style"])
def test_scores_in_any_mix_give_the_matrix_of_their_midi_twins(cli, tmp_path, encoding):
    write(tmp_path / "scores", mixed() | {"catalogue.xml": b"<catalogue/>"})
    write(tmp_path / "midi", {f"by{k % 2}/t{k}.mid": as_midi(tune(k)) for k in range(6)})
    of_scores, of_midi = (run(tmp_path, folder, encoding=encoding) for folder in ("scores", "midi"))
    assert of_scores.labels == of_midi.labels and np.array_equal(of_scores.matrix, of_midi.matrix)
    assert "same as t0" in cli("place", tmp_path / "out/result.h5", tmp_path / "scores/by0/t0.krn").out


@pytest.mark.mpi
@pytest.mark.slow
def test_ranks_read_an_archive_of_scores_and_skip_the_bad_one(tmp_path):
    write(tmp_path, {"x.tar.gz": archive_of(mixed() | {"bad.krn": b"**kern\n4c\t4d\n"}, "tar.gz")})
    job = make.job(tmp_path, {"paths": "x.tar.gz", "encoding": "style", "on_error": "skip"})
    printed = command("run", job, ranks=3)
    found = ncdtree.open_result(tmp_path / "out/result.h5").distances
    assert "skipped" in printed.stderr and "x.tar.gz/bad.krn" in printed.stderr
    assert np.array_equal(found.matrix, run_here(job, restart=True).matrix) and set(found.groups) == {"by0", "by1"}


def test_every_piece_of_a_folder_is_read_unless_the_job_names_formats(tmp_path):
    pieces = {f"m{k}.mid": as_midi(tune(k + 9)) for k in range(4)}
    extra = {"z.mid.gz": gzip.compress(as_midi(tune(20))), "x.zip": archive_of({"y.mid": as_midi(tune(21))}, "zip")}
    write(tmp_path / "in", mixed() | pieces | extra)
    everything = run(tmp_path, "in")
    assert len(everything.labels) == 12 and everything.groups[everything.labels.index("y")] == "x"
    assert run(tmp_path, "in", formats="midi").labels == ["m0", "m1", "m2", "m3", "z", "y"]
    assert sorted(run(tmp_path, "in", formats=["MusicXML", "krn"]).labels) == ["t0", "t1", "t2", "t3"]
    assert len(run(tmp_path, ["in", "in/by0/t0.krn"], formats="midi").labels) == 7
    with pytest.raises(InputError, match="some of midi, musicxml"):
        run(tmp_path, "in", formats="fasta")


def test_a_piece_in_two_formats_is_taken_once_and_the_job_says_which(tmp_path):
    pieces = {f"{k}.mid": as_midi(tune(k)) for k in range(4)}
    book = b"\n".join(scores.abc("CDEF" * k, number=k) for k in (1, 2))
    others = {"0.krn": scores.in_formats(tune(0))["krn"], "1.mid.gz": gzip.compress(pieces["1.mid"]), "2.abc": book}
    packed = {"in.zip": archive_of({"3.mid": pieces["3.mid"], "2.mid": as_midi(tune(7)[:50])}, "zip")}
    elsewhere = {"b/0.krn": scores.in_formats(tune(8))["krn"], "c/x.mid": b"", "c/x.abc": scores.abc("GABc")}
    record = run(write(tmp_path / "in", pieces | others | packed | elsewhere).parent, "in")
    taken = {path.removeprefix(f"{tmp_path}/in/") for path in record.files.path}
    assert taken == {*pieces, "2.abc/#1", "2.abc/#2", "in.zip/2.mid", "b/0.krn", "c/x.abc/#1"}
    (told,) = (text for text in record.warnings if "there twice" in text)
    for pair in ("0.mid and not 0.krn", "1.mid and not 1.mid.gz", "3.mid and not in.zip/3.mid", "x.abc and not x.mid"):
        assert pair in told
    assert len(run(tmp_path, "in", formats="all", on_error="skip").labels) == len(taken) + 3


def test_genomes_give_one_matrix_however_they_are_packed(cli, tmp_path):
    plain = {f"{name}.fa": data for name, data in GENOMES.items()}
    packers = [*PACKERS.items()] * 2
    write(tmp_path / "plain", plain)
    write(tmp_path / "packed", {f"{n}.{s}": pack(d) for (n, d), (s, pack) in zip(plain.items(), packers, strict=False)})
    write(tmp_path, {"x.zip": archive_of({f"a/{name}": data for name, data in plain.items()}, "zip")})
    write(tmp_path, {"all.fasta.gz": gzip.compress(b"".join(GENOMES.values()))})
    expected = run(tmp_path, "plain", encoding="fasta")
    for paths, unit in [
        *((p, "file") for p in ("packed", "x.zip", "x.zip/a", "x.zip/*/g?.fa", "*.zip")),
        ("all.fasta.gz", "record"),
    ]:
        record = run(tmp_path, paths, encoding="fasta", unit=unit)
        assert record.labels == expected.labels and np.array_equal(record.matrix, expected.matrix), paths
        told = "It is the same as g2." if unit == "record" else "It is a member of the result, as g2."
        assert told in cli("place", tmp_path / "out/result.h5", tmp_path / "plain/g2.fa").out
    placed = json.loads(cli("place", tmp_path / "out/result.h5", tmp_path / "all.fasta.gz", "--json").out)
    assert [each["same_as"] for each in placed["placements"]] == [[name] for name in GENOMES]
    (tmp_path / "m.csv").write_text("path\n" + "".join(f"x.zip/a/{name}\n" for name in plain))
    listed = run_here(make.job(tmp_path, {"manifest": "m.csv", "encoding": "fasta"}), restart=True)
    assert np.array_equal(listed.matrix, expected.matrix)
    assert np.array_equal(
        ncdtree.distance_matrix(map(gzip.compress, GENOMES.values()), encoding="fasta").matrix, expected.matrix
    )


def test_raw_takes_bytes_as_they_are(tmp_path):
    files = {f"{name}.zip": archive_of({"a": data}, "zip") for name, data in GENOMES.items()}
    write(tmp_path / "in", files | {"b.fa.gz": gzip.compress(b"ACGT")})
    record = run(tmp_path, [f"in/{name}" for name in files] + ["in/b.fa.gz"], encoding="raw")
    assert record.labels == ["b.fa", *GENOMES]
    assert record.views["raw"].encoded_size.tolist()[1:] == list(map(len, files.values()))
    write(tmp_path, {"one.zip": archive_of(GENOMES, "zip")})
    assert run(tmp_path, "one.zip", encoding="raw").labels == list(GENOMES)


def test_each_tune_of_an_abc_file_is_an_item(tmp_path):
    def book(*numbers):
        return b"\n".join(scores.abc("".join(name[0] for name in tune(k + len(numbers))), number=k) for k in numbers)

    write(tmp_path / "in", {"reels.abc": book(1, 2, 2), "jigs.abc": book(1, 3), "alone.krn": scores.kern("4c;4d")})
    write(tmp_path, {f"more{k}.mid": as_midi(tune(k)) for k in range(2)})
    assert len(run(tmp_path, ["in", *(f"more{k}.mid" for k in range(2))], unit="file").labels) == 5
    record = run(tmp_path, "in")
    assert record.labels == ["alone", "Tune 3", "jigs/Tune 1", "Tune 2", "Tune 2 (2)", "reels/Tune 1"]
    assert record.groups == ["in", "jigs", "jigs", "reels", "reels", "reels"]


@pytest.mark.parametrize(
    ("files", "encoding", "hint"),
    [
        ({"a.fasta": b"".join(GENOMES.values())}, "fasta", "has 6 records: input.unit: record"),
        ({"a.fa": b""}, "style", "1 FASTA file: input.encoding: fasta"),
        ({"a.krn": b"", "a.txt": b""}, "fasta", "1 music file: input.encoding: style"),
        ({"a.fastq.gz": b""}, "fasta", "1 FASTQ file"),
        ({"a.mscz": b"", "b.mp3": b""}, "style", "export them as MusicXML"),
        ({"a.mid": b"", "a.krn": b"", "c.txt": b""}, "style", "input.formats: all"),
        ({"a.zip": b"PK\3\4"}, "style", "a.zip: it is damaged"),
    ],
)
def test_too_few_items_get_the_cure_and_never_the_advice_of_raw(tmp_path, files, encoding, hint):
    with pytest.raises(InputError, match=hint) as error:
        run(write(tmp_path / "in", files).parent, "in", encoding=encoding, unit="file")
    assert "raw" not in str(error.value).replace(str(tmp_path), "")


def test_groups_that_are_spelt_alike_get_a_warning(tmp_path):
    folders = ["Foxes", "FOXES", "op 1-12", "op 11-2", "Dvorak", "Dvořák"]
    write(
        tmp_path / "in",
        {f"{folder}/{name}.fa": data for folder, (name, data) in zip(folders, GENOMES.items(), strict=True)},
    )
    told = [
        text.rpartition(": ")[2] for text in run(tmp_path, "in", encoding="fasta").warnings if "spelt alike" in text
    ]
    assert told == ["Dvorak, Dvořák", "FOXES, Foxes"]


@pytest.mark.parametrize(
    ("files", "path", "settings", "count"),
    [
        ({"x.zip": archive_of(mixed(), "zip")}, "x.zip", {"encoding": "melody"}, 6),
        (mixed() | {"m.mid": as_midi(tune(9))}, ".", {"encoding": "melody"}, 7),
        (
            {f"t{k}.{s}": d for k in range(4) for s, d in (("mid", as_midi(tune(k))), ("abc", scores.abc("CD")))},
            ".",
            {"encoding": "melody"},
            4,
        ),
        ({"all.fa": b"".join(GENOMES.values())}, "all.fa", {"encoding": "fasta", "unit": "record"}, 6),
    ],
    ids=["an archive", "a mix", "twins", "records"],
)
def test_init_finds_them(cli, tmp_path, files, path, settings, count):
    write(tmp_path / "in", files)
    cli("init", tmp_path / "in" / path, "-o", job := tmp_path / "job.yaml")
    written = yaml.safe_load(job.read_text())["input"]
    assert {key: written[key] for key in written if key != "paths"} == settings
    assert json.loads(cli("check", job, "--json").out)["items"] == count


@pytest.mark.parametrize(
    ("name", "content", "cure"),
    [
        ("a.mscx", b'<?xml version="1.0"?><museScore version="4.20"/>', "Export it as MusicXML: in MuseScore"),
        ("a.dat", archive_of({"score.mscx": b"<museScore/>"}, "zip"), "Export it as MusicXML: in MuseScore"),
        ("a.sib", b"\x0fSIBELIUS", "score files: ncdtree does not read them; export them as MusicXML"),
    ],
    ids=["mscx", "mscz", "sib"],
)
def test_the_refusal_of_an_editors_own_format_names_the_cure(cli, tmp_path, name, content, cure):
    write(tmp_path, {name: content})
    told = cli("compare", tmp_path / name, tmp_path / name, status=2).err.splitlines()[0]
    assert cure in told and told.lower().count("export it") + told.count("export them") == 1
