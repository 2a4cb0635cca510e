import numpy as np
import pytest
from scipy.spatial.distance import squareform

from ncdtree.errors import InputError
from ncdtree.formats.matrices.read import MatrixOptions, read_matrix
from tests import make

MATRIX = make.random_matrix(6, 0).round(4)
WORDS = ["Fauré", "b", "c3", "d_d", "e", "a-rather-long-name"]
SPACED = ["Op 28", "blue whale", "Op 10", "d", "e", "f"]
NUMBERS = [str(k + 1) for k in range(6)]


def rows(names=WORDS, between=" ", keep=lambda row, column: True, lead=str):
    cells = [
        [f"{value:.4f}" for column, value in enumerate(line) if keep(row, column)] for row, line in enumerate(MATRIX)
    ]
    return "".join(between.join(([lead(names[row])] if names else []) + line) + "\n" for row, line in enumerate(cells))


def table(names=WORDS, between=",", corner="", **options):
    return between.join([corner, *names]) + "\n" + rows(names, between, **options)


def nexus(options, body, taxa=""):
    head = f"#NEXUS\n[a [nested] comment; it's long]\n{taxa}"
    return f"{head}begin distances;\n dimensions ntax=6;\n format {options};\n matrix\n{body};\nend;\n"


def below(row, column):
    return column < row


def to_diagonal(row, column):
    return column <= row


def in_quotes(name):
    return f'"{name}"'


def ten(name):
    return f"{name:<10}"


SAME = {
    "CompLearn": (rows(), WORDS),
    "CompLearn, spaced names": (rows(["blue whale", "fin whale", *WORDS[2:]]), ["blue whale", "fin whale", *WORDS[2:]]),
    "CompLearn, numbers as names": (rows(NUMBERS[::-1]), NUMBERS[::-1]),
    "bare": (rows(None), NUMBERS),
    "comments": ("# made by hand\n" + rows() + "\n# the end\n", WORDS),
    "R's write.table": (" ".join(map(in_quotes, SPACED)) + "\n" + rows(SPACED, lead=in_quotes), SPACED),
    "CSV": (table(SPACED), SPACED),
    "CSV with a corner": (table(corner="name"), WORDS),
    "CSV, header only": (",".join(SPACED) + "\n" + rows(None, ","), SPACED),
    "CSV, labels only": (rows(SPACED, ", "), SPACED),
    "CSV, bare": (rows(None, ","), NUMBERS),
    "CSV of pandas": (table([str(k) for k in range(6)]), [str(k) for k in range(6)]),
    "CSV of pandas, no index": ("0,1,2,3,4,5\n" + rows(None, ","), [str(k) for k in range(6)]),
    "CSV of R": ('"",' + ",".join(f'"V{k}"' for k in NUMBERS) + "\n" + rows(NUMBERS, ",", lead=in_quotes), NUMBERS),
    "CSV, years": (table([str(1800 + k) for k in range(6)], corner="year"), [str(1800 + k) for k in range(6)]),
    "CSV, all quoted": (
        "".join(",".join(map(in_quotes, line.split(","))) + "\n" for line in table().splitlines()),
        WORDS,
    ),
    "CSV, title and gaps": ("Distances 2024,,,\n,,,\n\n" + table().replace("\n", ",,\n,,,\n") + "Source: us\n", WORDS),
    "CSV, from column B": ("".join(f",{line}\n" for line in table().splitlines()), WORDS),
    "CSV, lower": (table(keep=below), WORDS),
    "CSV, lower with diagonal": (table(keep=to_diagonal), WORDS),
    "CSV, blank diagonal": (table().replace("0.0000", ""), WORDS),
    "CSV, upper": (
        ","
        + ",".join(WORDS)
        + "\n"
        + "".join(f"{WORDS[r]}{',' * (r + 2)}{','.join(map(str, MATRIX[r, r + 1 :]))}\n" for r in range(6)),
        WORDS,
    ),
    "CSV, lower padded with NA": (
        ","
        + ",".join(WORDS)
        + "\n"
        + "".join(line + ",NA" * (6 - k) + "\n" for k, line in enumerate(rows(WORDS, ",", below).splitlines())),
        WORDS,
    ),
    "CSV, lower, numbers as names": (table(NUMBERS, keep=below), NUMBERS),
    "CSV, decimals as names": (table([f"{k}.1" for k in NUMBERS]), [f"{k}.1" for k in NUMBERS]),
    "CSV, names on the columns only": ("," + ",".join(WORDS) + "\n" + rows(NUMBERS, ","), WORDS),
    "numpy's header, after many comments": ("# a note\n" * 20 + "# " + ",".join(WORDS) + "\n" + rows(None, ","), WORDS),
    "a year as title, and a footer": ("2024\n" + rows() + "Computed in 12 s\n", WORDS),
    "lower, with NCD's diagonal": (rows(keep=to_diagonal).replace("0.0000", "0.0001"), WORDS),
    "upper, not padded": (rows(keep=lambda row, column: column > row), WORDS),
    "PHYLIP, lower with NCD's diagonal": ("6\n" + rows(keep=to_diagonal).replace("0.0000", "0.0001"), WORDS),
    "PHYLIP, no names": ("6\n" + rows(None), NUMBERS),
    "TSV": (table(SPACED, "\t"), SPACED),
    "semicolons and decimal commas": ("sep=;\n" + table(SPACED, ";").replace(".", ","), SPACED),
    "blanks and decimal commas": (rows().replace(".", ","), WORDS),
    "PHYLIP": ("    6\n" + rows(), WORDS),
    "PHYLIP, ten columns": ("6\n" + rows(SPACED, lead=ten), SPACED),
    "PHYLIP, name touching its value": (
        "6\n" + rows([f"abcdefghi{k}" for k in "uvwxyz"]).replace(" ", "", 1),
        [f"abcdefghi{k}" for k in "uvwxyz"],
    ),
    "PHYLIP, lower": ("6\n" + rows(keep=below), WORDS),
    "PHYLIP, lower, numbered names": (
        "6\n" + rows([f"Op {k}" for k in NUMBERS], keep=below, lead=ten),
        [f"Op {k}" for k in NUMBERS],
    ),
    "PHYLIP, lower with diagonal": ("6\n" + rows(keep=to_diagonal), WORDS),
    "PHYLIP, upper": ("6\n" + rows(keep=lambda row, column: column > row), WORDS),
    "PHYLIP, wrapped": (
        "6\n" + "".join(line[:-14] + "\n  " + line[-14:] + "\n" for line in rows(NUMBERS).splitlines()),
        NUMBERS,
    ),
    "PHYLIP, long spaced names": (
        "6\n" + rows([f"Prelude number {k}" for k in NUMBERS]),
        [f"Prelude number {k}" for k in NUMBERS],
    ),
    "NEXUS": (nexus("triangle=both", rows(SPACED, lead=lambda name: f"[1] '{name}'")), SPACED),
    "NEXUS, default": (nexus("", rows(keep=to_diagonal)), WORDS),
    "NEXUS, taxa": (
        nexus("NoLabels NoDiagonal", rows(None, keep=below), f"BEGIN TAXA; TAXLABELS {' '.join(WORDS)}; END;\n"),
        WORDS,
    ),
    "NEXUS, upper": (nexus("triangle = UPPER labels=left", rows(keep=lambda row, column: column >= row)), WORDS),
    "NEXUS, interleaved": (
        nexus("triangle=both interleave", rows(keep=lambda _, c: c < 4) + rows(keep=lambda _, c: c >= 4)),
        WORDS,
    ),
}


def read(tmp_path, content):
    (tmp_path / "d.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_matrix(tmp_path / "d.txt")


@pytest.mark.parametrize("form", SAME)
def test_every_form_reads_as_the_clean_file(tmp_path, form):
    found = read(tmp_path, SAME[form][0])
    assert (found.labels, found.warnings) == (SAME[form][1], [])
    assert np.array_equal(found.matrix, MATRIX)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    found = read(tmp_path, table().replace("\n", newline).encode(encoding))
    assert found.labels == WORDS and np.array_equal(found.matrix, MATRIX)
    assert len(found.warnings) == (encoding == "cp1252")


@pytest.mark.parametrize("array", [MATRIX, np.asfortranarray(MATRIX), squareform(MATRIX)])
def test_npy(tmp_path, array):
    np.save(tmp_path / "d.npy", array)
    assert np.array_equal(read_matrix(tmp_path / "d.npy").matrix, MATRIX)


def test_columns_in_another_order_are_matched_by_label(tmp_path):
    text = (
        ","
        + ",".join(WORDS[::-1])
        + "\n"
        + "".join(f"{WORDS[r]},{','.join(map(str, MATRIX[r, ::-1]))}\n" for r in range(6))
    )
    assert np.array_equal(read(tmp_path, text).matrix, MATRIX)


CELL = f"{MATRIX[1, 3]:.4f}"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (rows().replace(CELL, "nan", 1), r"line 2, row 2 \(b\), column 4 \(d_d\): 'nan' is not a number"),
        (table().replace(CELL, "", 1), r"line 3, row 2 \(b\), column 4 \(d_d\): the value is missing"),
        (table().replace(CELL, "0.3x", 1), "row 2 .* column 4 .* '0.3x' is not a number"),
        (rows().replace(CELL, "-0.5", 1), "row 2 .* column 4 .* -0.5 is negative"),
        (rows().replace(CELL, "inf", 1), "row 2 .* column 4 .* infinite"),
        (rows().replace(f" {CELL}", "", 1), r"line 2, row 2 \(b\) has 5 values where most rows have 6"),
        (table().replace(CELL, "1,2", 1), r"row 2 \(b\) has 7 values .* column 7 is extra"),
        (rows(None).replace(f" {MATRIX[5, 4]:.4f} 0.0000", " 0.0000"), "row 6"),
        (rows().rsplit("\n", 2)[0], "5 rows of 6 values"),
        (rows(None).rsplit("\n", 2)[0], "5 rows of 6 values"),
        (rows(None).split("\n", 1)[1], "5 rows of 6 values"),
        (rows([*WORDS[:5], "b"]), "rows 2 and 6 have the same label, b"),
        ("6\n" + rows().replace(f" {CELL}", "", 1), r"line 3, row 2 \(b\) has 5 values, and needs 6"),
        ("6\n" + rows().replace(CELL, "NA", 1), "line 3, row 2 .* column 4"),
        ("6\n" + rows() * 2, "line 8: more follows"),
        (nexus("triangle=both", rows().replace(CELL, "?", 1)), "row 2 .* column 4"),
        (nexus("triangle=both", rows().replace(f" {CELL}", "", 1)), "row 2 .* 'c3' is not a number"),
        ("#NEXUS\nbegin trees; end;", "no complete DISTANCES block"),
        ("a 0 1 2\nb 1 0 2\nc 2 2 0\n", "at least 4 items, and there are 3"),
        ("20001\na 0", "limit of 20,000"),
        ("a" + " 0" * 25_000, "25,000 items are more than the limit"),
        (table(keep=below).rsplit("\n", 2)[0], "a-rather-long-name has a column but no row"),
        (table(keep=lambda row, column: max(row, column) < 5), "row 6 .* no values"),
        (table() + "Total,1,2,3,4,5,6\n", "Total has a row but no column"),
        (",".join(WORDS) + "\n" + rows(None, ",", below), "a row and a column for every item"),
        (table().replace("\nb,", '\n"b\nb",'), "line 3: .* not closed"),
        ("a b 0.1\na c 0.2\nb c 0.3\n", "list of pairs"),
        ("", "empty"),
        ("just some words\n", "no numbers"),
        (b"PK\x03\x04...", "save the sheet as CSV"),
    ],
    ids=lambda value: "",
)
def test_faults_name_the_file_row_and_column(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"^{tmp_path}/d.txt: .*{cause}"):
        read(tmp_path, text)


def test_asymmetry_is_averaged_and_similarities_are_warned_of(tmp_path):
    def checked(matrix):
        np.save(tmp_path / "d.npy", matrix)
        return read_matrix(tmp_path / "d.npy")

    tilt = np.triu(np.ones((6, 6)), 1) * MATRIX
    slight = checked(MATRIX + 0.01 * (tilt - tilt.T) + 0.001 * np.eye(6))
    assert slight.matrix == pytest.approx(MATRIX) and not slight.warnings
    assert "strongly asymmetric" in checked(MATRIX + tilt).warnings[0]
    assert "similarities" in checked(1 - MATRIX).warnings[0]


def test_whole_numbers_are_not_taken_for_labels(tmp_path):
    line = np.abs(np.subtract.outer(range(6), range(6)))
    assert np.array_equal(read(tmp_path, "\n".join(",".join(map(str, row)) for row in line)).matrix, line)


def test_thousands_marks_and_code_pages(tmp_path):
    assert (
        "1.784 was read as a decimal"
        in read(tmp_path, "a;0;1.784;695;300\nb;1.784;0;800;2.100\nc;695;800;0;90\nd;300;2.100;90;0").warnings[0]
    )
    read(tmp_path, rows(["Глинка", *WORDS[1:]]).encode("cp1251"))
    found = read_matrix(tmp_path / "d.txt", options=MatrixOptions("cp1251"))
    assert (found.labels[0], found.warnings) == ("Глинка", [])
    read(tmp_path, rows(["Глинка", *WORDS[1:]]).encode("utf-8-sig"))
    assert read_matrix(tmp_path / "d.txt", options=MatrixOptions("cp1251")).labels[0] == "Глинка"


@pytest.mark.slow
def test_mangled_text_gives_a_matrix_or_a_reason(tmp_path):
    rng, refused = np.random.default_rng(0), 0
    for text, _ in list(SAME.values()) * 40:
        at = rng.integers(len(text))
        patch = rng.choice(["", "\n", ",", " ", "x", '"', "1", ";", "'", "["])
        try:
            matrix = read(tmp_path, text[:at] + patch + text[at + rng.choice([0, 1, 9, 60, 999]) :]).matrix
            assert np.isfinite(matrix).all() and np.array_equal(matrix, matrix.T)
        except InputError:
            refused += 1
    assert refused > 500


def test_a_square_with_twins_and_numbers_as_labels_is_no_list_of_pairs(tmp_path):
    labels, matrix = ["a", "a again", "1", "2", "3", "4"], make.point_matrix(6, 0)
    matrix[1], matrix[:, 1] = matrix[0], matrix[:, 0]
    matrix[:2, :2] = 0
    rows = [["", *labels], *([label, *map(repr, row)] for label, row in zip(labels, matrix.tolist(), strict=True))]
    (tmp_path / "m.csv").write_text("".join(",".join(row) + "\n" for row in rows))
    found = read_matrix(tmp_path / "m.csv")
    assert found.labels == labels and np.array_equal(found.matrix, matrix)
