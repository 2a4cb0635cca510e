"""Similarities, halves, lists of pairs, R's printing, and packed matrices."""

import io
import itertools
import subprocess

import numpy as np
import pytest

from ncdtree.errors import InputError
from ncdtree.formats.matrices.read import MatrixOptions, read_matrix
from ncdtree.formats.matrices.similarity import look_like_similarities
from tests import make
from tests.disk.test_packed import PACKERS, archive_of
from tests.running import run_here, tool

NAMES = ["ant", "bee", "cod", "doe", "eel", "fox"]
MATRIX = (np.where(np.arange(6)[:, None] // 2 == np.arange(6) // 2, 0.02, 0.1) + make.random_matrix(6, 0) / 99).round(4)
np.fill_diagonal(MATRIX, 0)
PAIRS = list(itertools.combinations(range(6), 2))


def square(values, names=NAMES):
    rows = [["", *names], *([name, *row] for name, row in zip(names, values.tolist(), strict=True))]
    return "".join(",".join(map(str, row)).replace("nan", "") + "\n" for row in rows)


def read(tmp_path, content, name="m", **options):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_matrix(tmp_path / name, options=MatrixOptions(**options))


def assert_right(found, names=NAMES, matrix=MATRIX):
    order = [found.labels.index(name) for name in names]
    assert np.allclose(found.matrix[np.ix_(order, order)], matrix, rtol=0, atol=1e-9) and not found.warnings


def listed(line, pairs=PAIRS, values=MATRIX, names=NAMES):
    return "".join(
        line.format(a=names[i], b=names[j], d=values[i, j], k=k + 1) + "\n" for k, (i, j) in enumerate(pairs)
    )


LAYOUTS = {
    "square": square,
    "no diagonal": lambda values: square(values + np.diag([np.nan] * 6)),
    "a diagonal of zeros": lambda values: square(values * (1 - np.eye(6))),
    "lower": lambda values: "6\n" + "".join(f"{NAMES[k]} {' '.join(map(str, values[k, :k]))}\n" for k in range(6)),
    "pairs": lambda values: listed("{a}\t{b}\t{d}\t9\t10", values=values),
}


@pytest.mark.parametrize("top", [1, 100])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_similarities_get_a_warning_and_an_option(tmp_path, layout, top):
    text = LAYOUTS[layout](top * (1 - MATRIX))
    assert "set input.values: similarities" in read(tmp_path, text, values="distances").warnings[0]
    assert "similarities" in read(tmp_path, text).warnings[0]
    if layout == "square":  # whose diagonal leaves no doubt
        assert np.allclose(read(tmp_path, text).matrix, MATRIX)
    assert_right(read(tmp_path, text, values="similarities"))
    assert_right(read(tmp_path, LAYOUTS[layout](MATRIX)))


@pytest.mark.parametrize("cell", ["", "n/a", "inf"])
def test_a_gap_on_the_diagonal_does_not_turn_similarities_into_distances(tmp_path, cell):
    rows = [[label, *map(repr, row)] for label, row in zip("abcdef", (1 - MATRIX).tolist(), strict=True)]
    rows[0][1] = cell
    text = "\n".join(map(",".join, [["", *"abcdef"], *rows]))
    assert np.allclose(read(tmp_path, text).matrix, MATRIX)


def test_distances_are_seldom_taken_for_similarities():
    def flagged(matrix):
        return look_like_similarities(matrix, np.zeros(len(matrix)))

    for n in (4, 6, 8, 12, 50):
        assert (
            sum(flagged(made(n, seed)) for made in (make.random_matrix, make.point_matrix) for seed in range(100)) <= 6
        )


def test_real_matrices_are_told_from_their_opposites(data):
    paths = list((data / "matrices").glob("*.txt"))
    assert paths
    for path in paths:
        matrix = read_matrix(path).matrix
        zeros = np.zeros(len(matrix))
        assert not look_like_similarities(matrix, zeros) and look_like_similarities(
            (2 - matrix) * (matrix > 0), zeros
        ), path


def test_either_half_can_be_picked(cli, tmp_path):
    text = square(np.tril(MATRIX) + np.triu(100 - 100 * MATRIX))
    assert any("input.half" in warning for warning in read(tmp_path, text).warnings)
    assert_right(read(tmp_path, text, half="lower"))
    assert_right(run_here(make.job(tmp_path, {"matrix": "m", "half": "upper", "values": "similarities"})))


@pytest.mark.parametrize(
    "text",
    [
        listed("{a}\t{b}\t{d}\t1e-9\t7/1000", itertools.product(range(6), repeat=2)),
        "Pairs of animals\nfrom,to,distance\n" + listed("{a},{b},{d}") + "Source: made up\n",
        "a;b;sites;dist\n" + listed("{b};{a};500;{d}").replace(".", ","),
        '"","Var1","Var2","value"\n' + listed('"{k}","{a}","{b}",{d}', itertools.permutations(range(6), 2)),
        "#query ref d\n" + listed("{a} {b} {d}", PAIRS[::-1]),
    ],
    ids=["mash", "titled", "a named column", "R", "blanks"],
)
def test_lists_of_pairs(tmp_path, text):
    assert_right(read(tmp_path, text))


@pytest.mark.parametrize("n", [4, 5, 40, 320])
def test_pairs_of_numbered_items(tmp_path, n):
    names, matrix = list(map(str, range(n))), make.point_matrix(n, 0).round(6)
    assert_right(
        read(tmp_path, listed("{a} {b} {d}", itertools.combinations(range(n), 2), matrix, names)), names, matrix
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (listed("{a},{b},{d}", PAIRS[:-1]), "lacks 1, such as eel, fox"),
        (listed(",{b},{d}"), "two labels on each line"),
        (listed("{a},{b},,{d}"), "column 3, .* has no numbers"),
        (listed("{a},{b},{d}") + "ant,bee,9\n", "ant, bee is given twice"),
        ("ant,bee,1\nant,cod,x\n" + listed("{a},{b},{d}"), "line 2: .*'x' is none"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(99), r"Excel workbook .*\.xls"),
        (PACKERS["gz"](square(MATRIX).encode())[:-9], "m: it is damaged or cut short"),
    ],
    ids=range(7),
)
def test_faults(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "shown", ["as.dist(m)", "m", "as.dist(m, diag=TRUE)", "as.dist(unname(m))", "unname(m)", "as.dist(m, upper=TRUE)"]
)
@pytest.mark.parametrize("width", [26, 200])
def test_what_r_prints(tmp_path, shown, width):
    (tmp_path / "d.csv").write_text(square(MATRIX))
    code = f"options(width={width}); m <- as.matrix(read.csv('d.csv', row.names=1)); print({shown})"
    found = read(tmp_path, subprocess.check_output([tool("Rscript"), "-e", code], cwd=tmp_path))
    assert np.array_equal(found.matrix, MATRIX) and (found.labels == NAMES or "unname" in shown)


@pytest.mark.parametrize("header", ["", ",".join(NAMES[::-1]) + ",\n", ",".join(NAMES[::-1]) + ",name\n"])
def test_labels_in_the_last_column(tmp_path, header):
    rows = MATRIX[:, ::-1] if header else MATRIX
    assert_right(
        read(tmp_path, header + "".join(f"{','.join(map(str, r))},{n}\n" for r, n in zip(rows, NAMES, strict=True)))
    )


@pytest.mark.parametrize("suffix", [*PACKERS, "zip"])
def test_packed_matrices(cli, tmp_path, suffix):
    pack = PACKERS.get(suffix, lambda data: archive_of({"in/m": data}, "zip"))
    assert_right(read(tmp_path, pack(square(MATRIX).encode()), f"m.{suffix}"))
    cli("check", make.job(tmp_path, {"matrix": f"m.{suffix}"}))
    np.save(binary := io.BytesIO(), MATRIX)
    assert_right(read(tmp_path, pack(binary.getvalue()), f"npy.{suffix}"), list("123456"))


def test_score_explains_garbled_labels(cli, tmp_path):
    (tmp_path / "m").write_bytes(square(MATRIX, ["Бах", *NAMES[1:]]).encode("cp1251"))
    for encoding in ("cp1251", "utf-8"):
        (tmp_path / "t").write_bytes("((Бах,bee),(cod,doe),(eel,fox));".encode(encoding))
        assert "1.0000000" in cli("score", tmp_path / "m", tmp_path / "t", "--set", "input.code_page=cp1251").out
    told = cli("score", tmp_path / "m", tmp_path / "t", status=2).err
    assert "Áàõ" in told and "set input.code_page" in told


def test_the_files_that_the_release_refused(cli, data):
    reference = read_matrix(data / "failing/reference.csv")
    for name in ("r-print-dist.txt", "labels-in-last-column.csv"):
        assert_right(read_matrix(data / "failing" / name), reference.labels, reference.matrix)
    assert "similarities" in read_matrix(data / "failing/ani-lower-triangle.matrix").warnings[0]
    assert len(read_matrix(data / "failing/mash-dist-pairs.tsv").labels) == 6
    assert "1.0000000" in cli("score", data / "failing/reference.csv", data / "failing/ape-tree.nex").out


def test_a_bad_cell_never_moves_a_list_to_another_column(tmp_path):
    with pytest.raises(InputError, match=r"line 1: .*'#REF!' is none"):
        read(tmp_path, "ant\tant\t#REF!\t0\n" + listed("{a}\t{b}\t{d}\t0"))


@pytest.mark.parametrize("line", ["{d},{b},{a}", "{a},{d},{b}"])
def test_the_columns_of_a_list_in_any_order(tmp_path, line):
    assert_right(read(tmp_path, listed(line)))


def test_small_whole_numbers_under_a_numbered_header_are_no_list(tmp_path):
    matrix = np.abs(np.subtract.outer(places := [2, 0, 1, 5, 3, 4], places))
    text = "".join(",".join(map(str, row)) + "\n" for row in [range(6), *matrix])
    assert np.array_equal(read(tmp_path, text).matrix, matrix)


def test_r_prints_labels_with_blanks(tmp_path):
    text = "> d\n      red fox bee K 155\nbee 1.0\nK 155 2.0 3.0\neel 4.0 5.0 6.0\n"
    assert read(tmp_path, text).labels == ["red fox", "bee", "K 155", "eel"]


def test_lists_with_numbers_in_their_labels_and_other_columns(tmp_path):
    names = [f"op {k}" for k in range(6)]
    assert_right(read(tmp_path, "a\tb\tp_value\tdistance\n" + listed("{a}\t{b}\t0\t{d}", names=names)), names)
    melted = listed("{k},{b},{a},{d}", itertools.product(range(6), repeat=2), names=list("123456"))
    assert_right(read(tmp_path, ",Var1,Var2,Freq\n" + melted), list("123456"))


def test_a_similarity_just_over_1_is_no_percentage(tmp_path):
    assert_right(read(tmp_path, square(1 - MATRIX + 1e-7 * np.eye(6)), values="similarities"))


def test_columns_in_another_order_and_case(tmp_path):
    body = square(MATRIX[:, ::-1]).partition("\n")[2]
    assert_right(read(tmp_path, ",".join(["", *NAMES[::-1]]).upper() + "\n" + body))


@pytest.mark.parametrize("whole", [1, 100])
@pytest.mark.parametrize("half", ["lower", "upper"])
def test_a_counted_triangle_of_identities_with_its_diagonal(tmp_path, half, whole):
    rows = [row[: k + 1] if half == "lower" else row[k:] for k, row in enumerate(whole * (1 - MATRIX))]
    text = "6\n" + "".join(
        f"{name}\t" + "\t".join(f"{x:.4f}" for x in row) + "\n" for name, row in zip(NAMES, rows, strict=True)
    )
    assert "similarities" in read(tmp_path, text).warnings[0]
    assert np.array_equal(
        *(
            read(tmp_path, each, values="similarities").matrix
            for each in (text, square((whole * (1 - MATRIX)).round(4)))
        )
    )
