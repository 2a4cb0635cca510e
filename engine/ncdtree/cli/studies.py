"""The commands that answer a question about a whole collection: what marks its parts, how surely, and since when."""

import json
from pathlib import Path

import click

from ncdtree.cli.options import CLUSTERS, GROUP_BY, JSON, KNOWN, LEVEL, PATH, RESULT
from ncdtree.cli.output import STANDARD_OUTPUT, tell, write_figure, write_output
from ncdtree.errors import InputError


@click.command()
@RESULT
@click.option("--only", type=click.IntRange(min=1), metavar="N", help="Describe cluster N alone, with all its traits.")
@CLUSTERS
@LEVEL
@GROUP_BY
@KNOWN
@JSON
def describe(
    result: Path,
    only: int | None,
    clusters: int | None,
    level: int | None,
    group_by: str | None,
    known: tuple[Path, ...],
    as_json: bool,
) -> None:
    """Say what marks each group and each cluster from the rest, in musical words."""
    from ncdtree.commands import describe as describing
    from ncdtree.commands.opened import opened
    from ncdtree.report.description import description_text

    found = describing.describe(opened(result, group_by, clusters, level), only, group_by is not None, known)
    tell("warning", *found["warnings"])
    click.echo(json.dumps(found, indent=2) if as_json else description_text(found, only is not None))


@click.command()
@RESULT
@GROUP_BY
@click.option("--works", type=PATH, metavar="RESULT", help="Leave out together what this result found to be one work.")
@click.option(
    "--without",
    multiple=True,
    metavar="FAMILY,...",
    help="Leave out key, register, tempo, dynamics, articulation, rhythm, melody, harmony or texture.",
)
@click.option("-o", "--output", type=PATH, metavar="FILE.csv", help="Write each piece's prediction; - prints them.")
@JSON
def evaluate(
    result: Path, group_by: str | None, works: Path | None, without: tuple[str, ...], output: Path | None, as_json: bool
) -> None:
    """Say how well a result's groups are told apart, how sure that is, and which pieces look misattributed."""
    from ncdtree.commands import evaluate as evaluating
    from ncdtree.commands.opened import opened
    from ncdtree.report.evaluation import evaluation_text
    from ncdtree.report.spreadsheets import table_csv

    found = evaluating.evaluate(opened(result, group_by), works, without)
    if output:
        write_output(output, (line.encode() for line in table_csv(found["predictions"])), result)
    if str(output) in STANDARD_OUTPUT:
        tell("warning", *found["warnings"])
    else:
        click.echo(json.dumps(found, indent=2) if as_json else evaluation_text(found))


@click.command()
@RESULT
@click.option("--by", required=True, metavar="COLUMN", help="The column of the metadata that has the dates.")
@click.option("--group-by", metavar="COLUMN", help="The column that names the composers, who are left out in turn.")
@click.option("-o", "--output", type=PATH, help="Write a figure as .svg, .pdf or .png, or each piece's row as .csv.")
@JSON
def timeline(result: Path, by: str, group_by: str | None, output: Path | None, as_json: bool) -> None:
    """Estimate each piece's date from its music, and say what was new and lived on."""
    from ncdtree.commands import timeline as dating
    from ncdtree.commands.opened import opened
    from ncdtree.report.spreadsheets import table_csv
    from ncdtree.report.timeline import timeline_text

    is_printed = str(output) in STANDARD_OUTPUT
    if output and not is_printed and output.suffix.lower() not in (".svg", ".pdf", ".png", ".csv"):
        raise InputError(f"{output}: the extension must be one of .svg, .pdf, .png, .csv")
    found = dating.timeline(opened(result, group_by), by, group_by is not None)
    tell("warning", *found["warnings"])
    if not is_printed:
        click.echo(json.dumps(found, indent=2) if as_json else timeline_text(found))
    if output and (is_printed or output.suffix.lower() == ".csv"):
        write_output(output, (line.encode() for line in table_csv(found["items"])), result)
    elif output:
        from ncdtree.report.figure.timeline import draw_timeline

        write_figure(output, lambda: draw_timeline(found), result)
    if output and not is_printed:
        click.echo(f"wrote {output}", err=True)
