"""The commands that ask a question. Each flag has the name of the function's argument, and is handed on as it is."""

from pathlib import Path
from typing import Any

import click

import ncdtree
from ncdtree.cli.group import command_line
from ncdtree.cli.options import CLUSTERS, GROUP_BY, JSON, KNOWN, LEVEL, ON_ERROR, PATH, RESULT, SET
from ncdtree.cli.output import drawing, is_standard_output, print_answer, tell, telling, write_output
from ncdtree.errors import InputError


@command_line.command()
@RESULT
@click.argument("queries", nargs=-1, metavar="[QUERY]...")
@click.option("-k", type=click.IntRange(min=1), default=10, metavar="N", help="How many; by default 10.")
@click.option("--notes", multiple=True, metavar="NOTES", help="Find a fragment, as in 'GABc dedB' or 'G A B C D'.")
@GROUP_BY
@KNOWN
@ON_ERROR
@JSON
def similar(as_json: bool, **arguments: Any) -> None:
    """List the items nearest to a label, a part of one, a file or a folder's files, or those that hold some notes."""
    from ncdtree.questions.similar.text import similar_text

    found = ncdtree.similar(**arguments)
    tell("warning", *found["warnings"])
    print_answer(found, as_json, similar_text)


@command_line.command()
@RESULT
@click.argument("files", nargs=-1, required=True, type=PATH, metavar="FILE...")
@click.option("--by", metavar="COLUMN", help="Date each piece too, from the dates in this column.")
@GROUP_BY
@KNOWN
@ON_ERROR
@JSON
def place(as_json: bool, **arguments: Any) -> None:
    """Say where new pieces fall among a result's."""
    from ncdtree.questions.place.text import placements_text

    found = ncdtree.place(**arguments)
    tell("warning", *found["warnings"])
    print_answer(found, as_json, placements_text)


@command_line.command()
@RESULT
@click.argument("queries", nargs=-1, required=True, metavar="QUERY...")
@click.option(
    "-o", "--output", "path", type=PATH, help="Write the passages as .csv, or as an .html page that plays them."
)
@click.option("--metre", metavar="6/8", help="Bar the queries that are MIDI files in this metre.")
@click.option("--upbeat", metavar="1/8", help="The length of their upbeat.")
@ON_ERROR
@JSON
def sources(as_json: bool, **arguments: Any) -> None:
    """Say which passages of some files, folders or labels are in a result, and whether each piece is a copy."""
    from ncdtree.questions.sources.text import sources_text

    found = ncdtree.sources(**arguments)
    tell("warning", *found["warnings"])
    print_answer(found, as_json, sources_text)
    if arguments["path"]:
        click.echo(f"wrote {arguments['path']}", err=True)


@command_line.command()
@click.argument("pieces", nargs=-1, metavar="[RESULT.h5] A B")
@click.option(
    "-o", "--output", "path", type=PATH, help="Write a page that shows and plays the passages, or one as .svg."
)
@click.option("--encoding", default="auto", help="For the distance. By default the one that suits the two files.")
@click.option("--passages", type=click.IntRange(min=0), default=5, metavar="N", help="How many to give; by default 5.")
@click.option("--only", type=click.IntRange(min=1), metavar="N", help="The passage for an .svg; by default the first.")
@click.option("--bars", metavar="5-12", help="Cut the passages to these bars of A, or of B if A has none.")
@click.option("--metre", multiple=True, metavar="6/8", help="Bar both MIDI files so; give it twice for A and for B.")
@click.option("--upbeat", multiple=True, metavar="1/8", help="The length of the upbeat, likewise.")
@SET
@JSON
def compare(pieces: tuple[str, ...], as_json: bool, **arguments: Any) -> None:
    """Say how far two pieces are apart, and which passages they share. After a result, they may be its labels."""
    from ncdtree.questions.compare.text import comparison_text

    lacks_a_label = len(pieces) == 2 and pieces[0].endswith(".h5") and not Path(pieces[1]).exists()
    if len(pieces) not in (2, 3) or lacks_a_label:
        raise click.UsageError("give two files, or a result and two of its labels")
    *result, a, b = pieces
    found = ncdtree.compare(a, b, result=next(iter(result), None), **arguments)
    print_answer(found, as_json, lambda answer: comparison_text(answer, arguments["passages"] > 0))
    if arguments["path"]:
        click.echo(f"wrote {arguments['path']}", err=True)


@command_line.command()
@RESULT
@click.option("--only", type=click.IntRange(min=1), metavar="N", help="Describe cluster N alone, with all its traits.")
@CLUSTERS
@LEVEL
@GROUP_BY
@KNOWN
@JSON
def describe(as_json: bool, **arguments: Any) -> None:
    """Say what marks each group and each cluster from the rest, in musical words."""
    from ncdtree.questions.describe.text import description_text

    found = ncdtree.describe(**arguments)
    tell("warning", *found["warnings"])
    print_answer(found, as_json, lambda found: description_text(found, is_one=arguments["only"] is not None))


@command_line.command()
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
def evaluate(output: Path | None, as_json: bool, **arguments: Any) -> None:
    """Say how well a result's groups are told apart, how sure that is, and which pieces look misattributed."""
    from ncdtree.questions.evaluate.text import evaluation_text
    from ncdtree.render.spreadsheets import table_csv

    found = ncdtree.evaluate(**arguments)
    if output:
        write_output(output, map(str.encode, table_csv(found["predictions"])), arguments["result"])
    if is_standard_output(output):
        tell("warning", *found["warnings"])
    else:
        print_answer(found, as_json, evaluation_text)


@command_line.command()
@RESULT
@click.option("--by", required=True, metavar="COLUMN", help="The column of the metadata that has the dates.")
@click.option("--group-by", metavar="COLUMN", help="The column that names the composers, who are left out in turn.")
@click.option("-o", "--output", type=PATH, help="Write a figure as .svg, .pdf or .png, or each piece's row as .csv.")
@JSON
def timeline(output: Path | None, as_json: bool, **arguments: Any) -> None:
    """Estimate each piece's date from its music, and say what was new and lived on."""
    from ncdtree.questions.timeline.text import timeline_text
    from ncdtree.render.spreadsheets import table_csv

    is_printed = is_standard_output(output)
    if output and not is_printed and output.suffix.lower() not in (".svg", ".pdf", ".png", ".csv"):
        raise InputError(f"{output}: the extension must be one of .svg, .pdf, .png, .csv")
    found = ncdtree.timeline(**arguments)
    tell("warning", *found["warnings"])
    if not is_printed:
        print_answer(found, as_json, timeline_text)
    if output and (is_printed or output.suffix.lower() == ".csv"):
        write_output(output, map(str.encode, table_csv(found["items"])), arguments["result"])
    elif output:
        with drawing(output):
            ncdtree.draw(found, output)
    if output and not is_printed:
        click.echo(f"wrote {output}", err=True)


@command_line.command()
@click.argument("file", type=PATH)
@click.option("-o", "--output", required=True, type=PATH, help="Where the bytes go; - for standard output.")
@click.option("--encoding", default="auto", help="As input.encoding in a job: by default the one that suits the file.")
@click.option("--view", help="One view of an encoding that has several, instead of all in turn.")
@SET
def encode(output: Path, view: str | None, **arguments: Any) -> None:
    """Write the bytes that the compressor sees of a file."""
    with telling("warning"):
        views = ncdtree.encode(**arguments)
    if arguments["encoding"] == "auto":
        tell("note", f"the encoding is {views.encoding}; --encoding names another")
    if view not in (None, *views):
        raise InputError(f"--view {view}: the views of {views.encoding} are {', '.join(views)}")
    write_output(output, [views[view]] if view else views.values(), arguments["file"])


@command_line.command()
@click.argument("distances", type=PATH, metavar="MATRIX")
@click.argument("tree", type=PATH, metavar="TREE.nwk")
@click.option("--exact", is_flag=True, help="Sum the bounds exactly above 1,500 items too.")
@SET
@JSON
def score(as_json: bool, **arguments: Any) -> None:
    """Print S(T) of a Newick or NEXUS tree on a distance matrix, or on a result's."""
    from ncdtree.questions.score import score_text

    found = ncdtree.score(**arguments)
    tell("warning", *found["warnings"])
    print_answer(found, as_json, score_text)
