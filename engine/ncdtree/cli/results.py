"""The commands that show a result, or write it in another form."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ncdtree.cli.options import CLUSTERS, GROUP_BY, JSON, LEVEL, PATH, RESULT
from ncdtree.cli.output import STANDARD_OUTPUT, tell, write_figure, write_output
from ncdtree.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
    "m3u8",
    "m3u",
    "shareable",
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
@GROUP_BY
@click.option("--methods", is_flag=True, help="Print a paragraph for a paper instead: what was done, and what to cite.")
@JSON
def show(result: Path, group_by: str | None, methods: bool, as_json: bool) -> None:
    """Print a result's status, scores, groups and tree."""
    from ncdtree.commands.opened import opened
    from ncdtree.report.methods import methods_text
    from ncdtree.report.text import all_facts, result_text

    with opened(result, group_by).naming() as record:
        if methods:
            click.echo(json.dumps({"methods": methods_text(record)}) if as_json else methods_text(record))
        else:
            click.echo(json.dumps(all_facts(record), indent=2) if as_json else result_text(record))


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
    "manifest and m3u8 list the files, for another job or for a player. "
    "shareable is the result with no paths and no music, to publish.",
)
@CLUSTERS
@LEVEL
@GROUP_BY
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
    group_by: str | None,
    only: int | None,
    kept: bool,
    across_groups: bool,
    labels: str,
    output: Path | None,
    **flags: Any,
) -> None:
    """Write the tree, the distances, the clusters, the works or their files for other tools."""
    from ncdtree.commands import export as exporting
    from ncdtree.commands.opened import opened
    from ncdtree.report.options import TreeOptions

    choices = exporting.Choices(name, only, kept, across_groups, TreeOptions(**flags), labels == "safe")
    if fault := choices.fault(clusters, level):
        raise click.UsageError(fault)
    source = opened(result, group_by, clusters, level)
    if name == exporting.SHAREABLE:
        exporting.write_shareable(source, None if str(output) in STANDARD_OUTPUT else output)
        return
    lines, notes, table = exporting.export(source, choices, output)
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
@CLUSTERS
@LEVEL
@GROUP_BY
@click.option(
    "--colour-by",
    "--color-by",
    metavar="COLUMN",
    help="Colour the items by this column; numbers and dates get a scale.",
)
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
    group_by: str | None,
    colour_by: str | None,
    whole: bool | None,
    only: int | None,
    **flags: Any,
) -> None:
    """Write a result's HTML page, or a figure of its tree or its clusters."""
    from ncdtree.commands.opened import opened
    from ncdtree.config.schema import beside
    from ncdtree.report.options import TreeOptions

    output, options = output or beside(result, ".html"), TreeOptions(**flags)
    is_page = output.suffix.lower() in (".html", ".htm")
    if only and (is_page or whole is not None):
        raise click.UsageError("--only goes with a figure, as in -o cluster.pdf, and without --whole or --outline")
    if level and is_page:
        raise click.UsageError("--level goes with a figure, as in -o clusters.pdf; the page has all levels")
    source = opened(result, group_by, clusters, level)
    if is_page:
        from ncdtree.report.page import html_page

        with source.naming() as record:
            data = html_page(record, result.stem, whole, options, colour_by, output).encode()
        write_output(output, [data], result)
    else:
        from ncdtree.report.figure import FORMATS, draw_figure, subject_of

        if output.suffix.lower() not in FORMATS:
            raise InputError(f"{output}: the extension must be one of .html, {', '.join(FORMATS)}")
        if source.record.tree is None:
            raise InputError(f"{result}: it has no tree yet; its .html page shows what there is")

        def draw() -> "Figure":
            with source.naming() as record:
                return draw_figure(subject_of(record, options, colour_by), whole, only)

        write_figure(output, draw, result)
    click.echo(f"wrote {output}")
