"""The commands that show a result, or write it in another form."""

import contextlib
import socket
import sys
from pathlib import Path
from typing import Any

import click

import ncdtree
from ncdtree.cli.group import command_line
from ncdtree.cli.options import CLUSTERS, GROUP_BY, JSON, LEVEL, PATH, RESULT
from ncdtree.cli.output import drawing, is_standard_output, print_answer, tell, telling

_LENGTHS = click.option("--lengths", is_flag=True, help="Give the branches their fitted lengths.")
_ROOT = click.option("--root", metavar="LABEL", help="Root the tree on this item's edge.")
_SUPPORT = click.option(
    "--support",
    type=click.Choice(["splits", "transfer"], case_sensitive=False),
    help="The kind of support to show. By default splits up to 200 items.",
)


@command_line.command()
@RESULT
@GROUP_BY
@click.option("--methods", is_flag=True, help="Print a paragraph for a paper instead: what was done, and what to cite.")
@JSON
def show(result: Path, group_by: str | None, methods: bool, as_json: bool) -> None:
    """Print a result's status, scores, groups and tree."""
    from ncdtree.questions.show.text import result_text
    from ncdtree.questions.subject import opened

    if methods:
        print_answer({"methods": ncdtree.methods(result)}, as_json, lambda found: found["methods"])
    elif as_json:
        print_answer(ncdtree.show(result, group_by=group_by), as_json, str)
    else:  # the text also draws the tree and the works, which the answer does not hold
        click.echo(result_text(opened(result, group_by).with_decisions(is_acted_on=False).record))


class _ListingFormats(click.Command):
    """The formats are loaded only if its help is asked for."""

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from ncdtree.exports.table import FORMATS

        with formatter.section("Formats"):
            formatter.write_dl([(each.name, each.about) for each in FORMATS.values()])


@command_line.command(cls=_ListingFormats)
@RESULT
@click.option("--format", required=True, metavar="FORMAT", help="One of those below.")
@CLUSTERS
@LEVEL
@GROUP_BY
@click.option("--only", type=click.IntRange(min=1), metavar="N", help="List the files of cluster N alone.")
@click.option("--kept", is_flag=True, help="List only the files to keep.")
@click.option("--no-junk", is_flag=True, help="Leave out the files that are flagged, such as damaged ones.")
@click.option("--diverse", type=click.IntRange(min=1), metavar="N", help="List N works that cover the collection.")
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
def export(result: Path, format: str, output: Path | None, **options: Any) -> None:
    """Write the tree, the distances, the clusters, the works or their files for other tools."""
    path = output if output and not is_standard_output(output) else sys.stdout.buffer
    with telling("note"):
        ncdtree.export(result, format, path, returns_text=False, **options)


@command_line.command()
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
def report(result: Path, output: Path | None, only: int | None, level: int | None, **options: Any) -> None:
    """Write a result's HTML page, or a figure of its tree or its clusters."""
    from ncdtree.config.schema import beside

    output = output or beside(result, ".html")
    is_page = output.suffix.lower() in (".html", ".htm")
    if only and (is_page or options["whole"] is not None):
        raise click.UsageError("--only goes with a figure, as in -o cluster.pdf, and without --whole or --outline")
    if level and is_page:
        raise click.UsageError("--level goes with a figure, as in -o clusters.pdf; the page has all levels")
    if is_page:
        ncdtree.page(result, output, **options)
    else:
        with drawing(output):
            ncdtree.draw(result, output, only=only, level=level, **options)
    click.echo(f"wrote {output}")


@command_line.command()
@RESULT
@click.option("--port", type=click.IntRange(1, 65_535), metavar="N", help="By default any that is free.")
def serve(result: Path, port: int | None) -> None:
    """Serve a result's page, on which pieces can be played, compared and decided on."""
    with contextlib.suppress(KeyboardInterrupt), ncdtree.serve(result, port=port) as server:
        click.echo(server.address)
        tunnel = f"ssh -N -L {server.port}:127.0.0.1:{server.port} {socket.gethostname()}"
        click.echo(f"Open that address in a browser. From another computer, first run there: {tunnel}", err=True)
        click.echo("Ctrl+C stops the server.", err=True)
        server.wait()


@command_line.command()
@RESULT
@click.option(
    "--parts", default="train=0.8,validation=0.1,test=0.1", show_default=True, help="Each part's name and share."
)
@click.option("--seed", type=click.IntRange(min=0), default=0, help="Another seed gives another split.")
@GROUP_BY
@click.option("--afresh", is_flag=True, help="Forget the parts that files had before an update.")
@click.option("-o", "--output", "path", required=True, type=PATH, help="The manifest to write, with a column part.")
@JSON
def split(as_json: bool, **arguments: Any) -> None:
    """Divide a collection into parts between which no music leaks."""
    from ncdtree.questions.split import split_text

    with telling("note"):
        found = ncdtree.split(**arguments)
    tell("warning", *found["warnings"])
    print_answer(found, as_json, split_text)
