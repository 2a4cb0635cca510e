from ncdtree.render.tables import table_lines


def test_a_table_lines_up_wide_letters_and_takes_no_text_for_markup():
    rows = [["東京", "1"], ["[bold]:smile:[/]", "22"], ["x" * 300, "3"]]
    lines = table_lines(["name", "n"], rows)
    assert lines[2].split() == rows[1] and lines[3] == f"  {'x' * 300}   3"
    assert len(lines[1]) == len(lines[3]) - 2 == len(lines[0]) - 2
