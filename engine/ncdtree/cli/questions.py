"""The commands that answer a question about some pieces."""

import json
from pathlib import Path

import click

from ncdtree.cli.options import GROUP_BY, JSON, KNOWN, PATH, RESULT, SET
from ncdtree.cli.output import tell, write_output
from ncdtree.errors import InputError


@click.command()
@RESULT
@click.argument("queries", nargs=-1, metavar="[QUERY]...")
@click.option("-k", "count", type=click.IntRange(min=1), default=10, metavar="N", help="How many; by default 10.")
@click.option("--notes", multiple=True, metavar="NOTES", help="Find a fragment, as in 'GABc dedB' or 'G A B C D'.")
@GROUP_BY
@KNOWN
@JSON
def similar(
    result: Path,
    queries: tuple[str, ...],
    count: int,
    notes: tuple[str, ...],
    group_by: str | None,
    known: tuple[Path, ...],
    as_json: bool,
) -> None:
    """List the items nearest to a label, a part of one, a file or a folder's files, or those that hold some notes."""
    from ncdtree.commands import similar as asking
    from ncdtree.report.similar import similar_text

    found = asking.similar(result, queries, count, notes, known, group_by)
    tell("warning", *found["warnings"])
    click.echo(json.dumps(found, indent=2) if as_json else similar_text(found))


@click.command()
@RESULT
@click.argument("files", nargs=-1, required=True, type=PATH, metavar="FILE...")
@click.option("--by", metavar="COLUMN", help="Date each piece too, from the dates in this column.")
@GROUP_BY
@KNOWN
@JSON
def place(
    result: Path, files: tuple[Path, ...], by: str | None, group_by: str | None, known: tuple[Path, ...], as_json: bool
) -> None:
    """Say where new pieces fall among a result's."""
    from ncdtree.commands import place as placing
    from ncdtree.commands.opened import opened
    from ncdtree.report.advice import placements_text

    found = placing.place(opened(result, group_by), files, known, by, group_by is not None)
    tell("warning", *found["warnings"])
    click.echo(json.dumps(found, indent=2) if as_json else placements_text(found))


@click.command()
@click.argument("files", nargs=2, type=PATH, metavar="A B")
@click.option("-o", "--output", type=PATH, help="Write a page that shows and plays the passages, or one as .svg.")
@click.option("--encoding", default="auto", help="For the distance. By default the one that suits the two files.")
@click.option("--passages", type=click.IntRange(min=0), default=5, metavar="N", help="How many to give; by default 5.")
@click.option("--only", type=click.IntRange(min=1), metavar="N", help="The passage for an .svg; by default the first.")
@SET
@JSON
def compare(
    files: tuple[Path, Path],
    output: Path | None,
    encoding: str,
    passages: int,
    only: int | None,
    overrides: tuple[str, ...],
    as_json: bool,
) -> None:
    """Say how far two pieces are apart, and which passages they share."""
    from ncdtree.commands import compare as comparing
    from ncdtree.commands.compare_recordings import is_recording
    from ncdtree.config.load import load_settings
    from ncdtree.report.comparison import comparison_page, comparison_text, passage_svg
    from ncdtree.report.recordings import stretches_page, stretches_text

    is_figure = output is not None and output.suffix.lower() == ".svg"
    if output and not is_figure and output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: the extension must be .html for the page, or .svg for one passage")
    if only and not is_figure:
        raise InputError("--only goes with a figure: -o FILE.svg")
    settings = load_settings({"input": {"encoding": encoding}}, overrides)
    found, pieces, excerpts, chroma = comparing.compare(files, settings, max(passages, only or is_figure))
    if output and not pieces and (is_figure or not chroma):
        raise InputError(f"{output}: that is for music, and {found['encoding']} has no notes")
    click.echo(json.dumps(found, indent=2) if as_json else (stretches_text if chroma else comparison_text)(found))
    if output and is_figure:
        if (number := only or 1) > len(excerpts):
            raise InputError(f"{output} was not written: there is no passage {number}")
        write_output(output, [passage_svg(found, number - 1, pieces, excerpts[number - 1]).encode()], files[0])
    elif output and chroma:
        scores = [None if is_recording(path) else comparing.piece_at(path) for path in files]
        write_output(output, [stretches_page(found, files, chroma, scores, output).encode()], files[0])
    elif output:
        write_output(output, [comparison_page(found, pieces, excerpts).encode()], files[0])
    if output:
        click.echo(f"wrote {output}", err=True)
