"""A manifest's other columns, and the files' headers, on their way into the result."""

import h5py
import pytest

from ncdtree.errors import InputError
from ncdtree.inputs.manifest import read_manifest
from tests import make
from tests.running import RecordedLog, run_here

TUNE = "X:1\nT:Air {k}\n{composer}M:4/4\nL:1/8\nK:G\n{notes}|\n"


def write_tunes(folder, count=6):
    for k in range(count):
        notes = "|".join("".join("GABcdefg"[(bar * k + note * note + k) % 8] for note in range(8)) for bar in range(12))
        (folder / f"{k}.abc").write_text(TUNE.format(k=k, composer="C:Carolan\n" * (k % 2), notes=notes))


def write_manifest(folder, years):
    rows = [f"{k}.abc,t{k},{year},Own {k},=x,," for k, year in enumerate(years)]
    (folder / "list.csv").write_text("\n".join(["path,label,Year,title,a/b,.,empty", *rows]))


@pytest.mark.parametrize("distance", [{"keep_items": True}, {"neighbours": 3}], ids=["dense", "sparse"])
def test_the_columns_are_kept_and_follow_the_manifest_and_an_update(tmp_path, distance):
    write_tunes(tmp_path)
    write_manifest(tmp_path, range(1700, 1705))
    job = make.job(tmp_path, {"manifest": "list.csv", "encoding": "melody"}, distance=distance)
    columns = run_here(job).metadata.columns
    assert list(columns) == ["year", "title", "a/b", "header_title", "composer"]
    assert columns["title"][1] == "Own 1" and columns["header_title"][1] == "Air 1"
    assert columns["composer"] == ["", "Carolan", "", "Carolan", ""]
    with h5py.File(tmp_path / "out/result.h5") as file:
        assert file["items/metadata/year"].asstr()[4] == "1704"
        assert file["items/metadata/a%2Fb"].asstr()[0] == "=x"

    write_manifest(tmp_path, range(1800, 1805))
    assert run_here(job, log=(log := RecordedLog())).metadata.columns["year"][0] == "1800"
    assert "now gets the manifest's columns" in log

    write_manifest(tmp_path, range(1800, 1806))
    columns = run_here(job, update=True).metadata.columns
    assert columns["year"][5] == "1805" and columns["header_title"] == [f"Air {k}" for k in range(6)]


def test_a_misspelt_column_is_warned_of_and_a_repeated_one_is_kept(tmp_path):
    (tmp_path / "list.csv").write_text("path,groups,date,date\na.mid,x,1,2\n")
    found = read_manifest(tmp_path / "list.csv")
    assert found.sources[0].columns == {"groups": "x", "date": "1", "date_2": "2"}
    assert len(found.warnings) == 1 and "did you mean group?" in found.warnings[0]


def test_a_header_may_quote_a_comma_and_a_note_may_have_lines_but_an_open_quote_is_refused(tmp_path):
    (tmp_path / "b.mid").touch()
    (tmp_path / "list.csv").write_text('path,"born, ""about""",note,year\na.mid,1700,"one\ntwo",1750\nb.mid,,,\n')
    first, _ = read_manifest(tmp_path / "list.csv").sources
    assert first.columns == {'born, "about"': "1700", "note": "one two", "year": "1750"}
    (tmp_path / "list.csv").write_text('path,note,year\na.mid,"one,1750\nb.mid,"two",1760\n')
    with pytest.raises(InputError, match="line 2"):
        read_manifest(tmp_path / "list.csv")
