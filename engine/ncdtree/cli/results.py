"""The commands that show a result, or write it in another form."""

import contextlib
import json
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ncdtree.cli.options import JSON, PATH, RESULT
from ncdtree.cli.output import STANDARD_OUTPUT, tell, write_output
from ncdtree.errors import InputError
from ncdtree.words import printable

if TYPE_CHECKING:
    from ncdtree.model.record import Record

_CLUSTERS = click.option(
    "--clusters", type=click.IntRange(min=1), metavar="K", help="Cut the tree into this many clusters."
)
_LEVEL = click.option(
    "--level", type=click.IntRange(min=1), metavar="L", help="Take a sparse result's clusters from this level."
)
_FORMATS = (
    "newick",
    "nexus",
    "dot",
    "phylip",
    "csv",
    "complearn",
    "clusters",
    "neighbours",
    "works",
    "pairs",
    "manifest",
    "m3u",
)
_LENGTHS = click.option("--lengths", is_flag=True, help="Give the branches their fitted lengths.")
_ROOT = click.option("--root", metavar="LABEL", help="Root the tree on this item's edge.")
_SUPPORT = click.option(
    "--support",
    type=click.Choice(["splits", "transfer"], case_sensitive=False),
    help="The kind of support to show. By default splits up to 200 items.",
)


@click.command()
@RESULT
@JSON
def show(result: Path, as_json: bool) -> None:
    """Print a result's status, scores, groups and tree."""
    from ncdtree.report.text import all_facts, describe
    from ncdtree.store.read import read_record

    record = read_record(result)
    click.echo(json.dumps(all_facts(record), indent=2) if as_json else describe(record))


@click.command()
@RESULT
@click.option(
    "--format",
    "name",
    required=True,
    type=click.Choice(_FORMATS, case_sensitive=False),
    help="The first three give the tree, and the next three the matrix. "
    "clusters and neighbours give each item's as CSV. "
    "works and pairs say which items are the same piece. "
    "manifest and m3u list the files, for another job or for a player.",
)
@_CLUSTERS
@_LEVEL
@click.option("--only", type=click.IntRange(min=1), metavar="N", help="List the files of cluster N alone.")
@click.option("--kept", is_flag=True, help="List only the copy to keep of each work.")
@click.option("--across-groups", is_flag=True, help="List only the pairs whose items are in two groups.")
@_LENGTHS
@_ROOT
@_SUPPORT
@click.option("--collapse", type=click.FloatRange(0, 1), metavar="S", help="Collapse branches with less support.")
@click.option(
    "--labels",
    type=click.Choice(["real", "safe"], case_sensitive=False),
    default="real",
    help="safe gives short names that any reader takes, and a table of them in FILE.labels.csv or on standard error.",
)
@click.option("-o", "--output", type=PATH, help="A file, instead of standard output.")
def export(
    result: Path,
    name: str,
    clusters: int | None,
    level: int | None,
    only: int | None,
    kept: bool,
    across_groups: bool,
    labels: str,
    output: Path | None,
    **flags: Any,
) -> None:
    """Write the tree, the distances, the clusters, the works or their files for other tools."""
    from ncdtree.report import exports
    from ncdtree.report.options import PLAIN, TreeOptions
    from ncdtree.store.read import read_record

    if (only or kept) and name not in exports.FILE_LISTS:
        raise click.UsageError(f"{'--only' if only else '--kept'} goes with --format manifest and m3u")
    if across_groups and name != "pairs":
        raise click.UsageError("--across-groups goes with --format pairs")
    if (clusters or level) and name != "clusters" and not only:
        raise click.UsageError(f"{'--clusters' if clusters else '--level'} goes with --format clusters, or with --only")
    if (options := TreeOptions(**flags)) != PLAIN and name not in exports.TREES:
        raise click.UsageError("--lengths, --root, --support and --collapse go with newick, nexus and dot")
    record = read_record(result)
    with _naming(result):
        _choose_clusters(record, clusters, level)
        record, options, table = (
            exports.with_safe_labels(record, options) if labels == "safe" else (record, options, None)
        )
        lines, notes = exports.export(record, name, options, only, kept, across_groups)
    write_output(output, (line.encode() for line in lines), result)
    if table and output and output.is_file() and str(output) not in STANDARD_OUTPUT:
        write_output(beside := Path(f"{output}.labels.csv"), (line.encode() for line in table), result)
        notes.append(f"the real labels are in {beside}")
    elif table:
        notes.append("the real labels are:\n" + "".join(table).rstrip())
    tell("note", *notes)


@click.command()
@RESULT
@click.option("-o", "--output", type=PATH, help="A .html, .svg, .pdf or .png file. By default RESULT.html.")
@_CLUSTERS
@_LEVEL
@click.option(
    "--whole/--outline",
    default=None,
    help="Draw every item, or a row for each cluster. By default whole up to 150 items.",
)
@click.option("--only", type=click.IntRange(min=1), metavar="N", help="Draw the items of cluster N alone, as a figure.")
@_LENGTHS
@_ROOT
@_SUPPORT
def report(
    result: Path,
    output: Path | None,
    clusters: int | None,
    level: int | None,
    whole: bool | None,
    only: int | None,
    **flags: Any,
) -> None:
    """Write a result's HTML page, or a figure of its tree or its clusters."""
    from ncdtree.config.schema import beside
    from ncdtree.report.options import TreeOptions
    from ncdtree.store.read import read_record

    output, options = output or beside(result, ".html"), TreeOptions(**flags)
    is_page = output.suffix.lower() in (".html", ".htm")
    if only and (is_page or whole is not None):
        raise click.UsageError("--only goes with a figure, as in -o cluster.pdf, and without --whole or --outline")
    if level and is_page:
        raise click.UsageError("--level goes with a figure, as in -o clusters.pdf; the page has all levels")
    record = read_record(result)
    with _naming(result):
        _choose_clusters(record, clusters, level)
    if is_page:
        from ncdtree.report.page import html_page

        with _naming(result):
            data = html_page(record, result.stem, whole, options).encode()
    else:
        from ncdtree.report.figure import FORMATS, draw_figure, figure_bytes, subject_of

        if output.suffix.lower() not in FORMATS:
            raise InputError(f"{output}: the extension must be one of .html, {', '.join(FORMATS)}")
        if record.tree is None:
            raise InputError(f"{result}: it has no tree yet; its .html page shows what there is")
        with warnings.catch_warnings(record=True) as caught, _naming(result):
            data = figure_bytes(draw_figure(subject_of(record, options), whole, only), output)
        if any("Glyph" in str(warning.message) for warning in caught) and output.suffix.lower() != ".svg":
            tell("note", "the font lacks some labels' letters; .svg and .html use your system's")
    write_output(output, [data], result)
    click.echo(f"wrote {output}")


def _choose_clusters(record: "Record", count: int | None, level: int | None) -> None:
    from ncdtree.analysis.findings import cut_into, findings_of, on_level

    if count and level:
        raise click.UsageError("--clusters and --level each choose the clusters; give one of them")
    if count and record.tree:
        cut_into(record, count)
    if level and record.tree:
        record.findings = on_level(findings_of(record), level)


@contextlib.contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Put a file's name before any fault that lacks it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{printable(path)}: {str(error).removeprefix(f'{printable(path)}: ')}") from error
