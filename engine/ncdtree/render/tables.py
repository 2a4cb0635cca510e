"""Tables of plain text, for the terminal."""

from collections.abc import Collection, Iterable, Sequence

_NO_LIMIT = 1 << 20  # columns of the terminal: no cell is wrapped or cut


def table_lines(headings: Sequence[str], rows: Iterable[Sequence[str]], left: Collection[int] = (0,)) -> list[str]:
    """Return indented lines, with the `left` columns flush left and the others flush right. No text is markup."""
    from rich.console import Console  # every rank imports this module, and only one prints
    from rich.table import Column, Table
    from rich.text import Text

    columns = [Column(Text(heading), justify="left" if k in left else "right") for k, heading in enumerate(headings)]
    table = Table(*columns, box=None, pad_edge=False)
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console(width=_NO_LIMIT, height=1, color_system=None, force_jupyter=False)
    return [f"  {''.join(part.text for part in line)}".rstrip() for line in console.render_lines(table, pad=False)]
