"""Tables of plain text, for the terminal.

rich measures the cells. Its `Table` is not used, since loading it would slow `similar` of a member by a tenth.
"""

from collections.abc import Collection, Iterable, Sequence


def table_lines(headings: Sequence[str], rows: Iterable[Sequence[str]], left: Collection[int] = (0,)) -> list[str]:
    """Return indented lines, with the `left` columns flush left and the others flush right. No text is markup."""
    from rich.cells import cell_len  # every rank imports this module, and only one prints

    table = [headings, *rows]
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]

    def padded(column: int, text: str) -> str:
        room = " " * (widths[column] - cell_len(text))
        return f"  {text}{room}" if column in left else f"  {room}{text}"

    return ["".join(map(padded, range(len(widths)), row)).rstrip() for row in table]
