"""The answer of `sources`, in words and as a table."""

from collections.abc import Iterator

from ncdtree.questions.citing import Citation
from ncdtree.questions.compare.text import citation_words, incipit, on_counted_bars, shift_words
from ncdtree.questions.sources.answer import Borrowed, OfQuery, Sources, Summary
from ncdtree.render.spreadsheets import as_cell, csv_line, path_cell
from ncdtree.render.tables import table_lines
from ncdtree.words import clock, counted, printable

_SHOWN = 5  # passages of a query
_OF_A_PLACE = ("part", "track", "start_bar", "start_beat_in_bar", "end_bar", "end_beat_in_bar")
_IN_SECONDS = ("start_seconds", "end_seconds")


def sources_text(found: Sources) -> str:
    """Return what `sources` prints. The summary comes last, where it stays on the screen."""
    parts = ["\n".join(_of_query(answer)) for answer in found["queries"]]
    parts += filter(None, ["\n".join(on_bars(found))])
    if found["summary"]:
        parts.append("\n".join(table_lines(*summary_table(found["summary"]))))
    return "\n\n".join(parts)


def _of_query(answer: OfQuery) -> list[str]:
    lines = [f"{answer['query']}: {verdict_words(answer)}"]
    passages = answer["passages"]
    for number, passage in enumerate(passages[:_SHOWN], 1):
        lines.append(f"{number:>3}. {source_words(passage)}: {passage_words(passage)}")
        for side, place in (("query ", passage["a"]), ("source", passage["b"])):
            lines.append(f"     {side}  {place_words(place)}: {incipit(place)}")
    if len(passages) > _SHOWN:
        lines.append(f"     and {len(passages) - _SHOWN:,} more, which --json and -o give")
    return lines


def verdict_words(answer: OfQuery) -> str:
    """Return the verdict, with how much is copied."""
    if answer["verdict"] == "original":
        return f"original. The collection holds no passage of it that has {answer['least_bits']:.0f} bits or more."
    share = f"{percent(answer['copied'])} of its notes are copied"
    if answer["verdict"] == "copy":
        return f"copy of {answer['copy_of']}. {share}."
    count = len({passage["label"] for passage in answer["passages"]})
    return f"borrows. {share}, in {counted(len(answer['passages']), 'passage')} from {counted(count, 'source')}."


def percent(share: float) -> str:
    """Return a share that is never rounded to nothing or to all."""
    if 0 < share < 0.001:
        return "under 0.1%"
    return f"{share:.1%}" if 0 < share < 0.1 else f"{min(share, 0.99) if share < 1 else share:.0%}"


def source_words(passage: Borrowed) -> str:
    """Name a passage's source, and count its copies."""
    name = "/".join(filter(None, [passage["label"], passage["file"]]))
    copies = len(passage["copies"])
    more = [passage["group"], f"and {copies:,} more of that piece" if copies else ""]
    return f"{name} ({'; '.join(filter(None, more))})" if any(more) else name


def passage_words(passage: Borrowed) -> str:
    """Return its length, its weight and its transposition."""
    return f"{passage['notes']:,} notes, {passage['bits']:,.0f} bits, {shift_words(passage, 'the source')}"


def place_words(place: Citation) -> str:
    """Return its bars, and its times."""
    times = f", {clock(place['start_seconds'])} to {clock(place['end_seconds'])}"
    return citation_words(place) + ("" if place["is_performance"] else times)


def on_bars(found: Sources) -> list[str]:
    """Say how bars were counted, where they are not a score's printed ones."""
    passages = [passage for answer in found["queries"] for passage in answer["passages"]]
    return on_counted_bars(passages, ("a query", "a source"))


def summary_table(summary: Summary) -> tuple[list[str], list[list[str]]]:
    """Return its headings and its rows."""
    named = {"the queries": summary["queries"], "the collection's own, versions left out": summary["collection"]}
    rows = []
    for name, each in named.items():
        counts = each["pieces"], each["copy"], each["borrows"], each["original"]
        rows.append([name, *(f"{count:,}" for count in counts), percent(each["copied"])])
    return ["", "pieces", "copy", "borrows", "original", "notes copied"], rows


def sources_csv(found: Sources) -> Iterator[str]:
    """Yield a row for each passage, and one for each query that has none."""
    of_places = [f"{side}_{key}" for side in ("query", "source") for key in (*_OF_A_PLACE, *_IN_SECONDS)]
    of_passage = ["label", "group", "path", "file", "copies", "bits", "notes", "transposition", *of_places]
    yield csv_line(["query", "verdict", "copied", *of_passage])
    for answer in found["queries"]:
        lead = [as_cell(answer["query"]), answer["verdict"], round(answer["copied"], 4)]
        rows = [_cells(passage) for passage in answer["passages"]] or [[""] * len(of_passage)]
        yield from (csv_line(lead + row) for row in rows)


def _cells(passage: Borrowed) -> list[object]:
    cells: list[object] = [as_cell(passage["label"]), as_cell(passage["group"])]
    cells += [path_cell(printable(passage["path"] or "")), as_cell(passage["file"] or ""), len(passage["copies"])]
    cells += [passage["bits"], passage["notes"], passage["transposition"]]
    for place in (passage["a"], passage["b"]):
        said = [dict(place)[key] for key in _OF_A_PLACE]
        cells += [as_cell(cell) if isinstance(cell, str) else cell for cell in said]
        cells += [round(place["start_seconds"], 2), round(place["end_seconds"], 2)]
    return cells
