"""The commands that do one step of the method by itself."""

import json
from pathlib import Path

import click

from ncdtree.cli.options import JSON, PATH, SET
from ncdtree.cli.output import tell, write_output
from ncdtree.errors import InputError


@click.command()
@click.argument("file", type=PATH)
@click.option("-o", "--output", required=True, type=PATH, help="Where the bytes go; - for standard output.")
@click.option("--encoding", help="As input.encoding in a job: by default the one that suits the file.")
@click.option("--view", help="One view of an encoding that has several, instead of all in turn.")
@SET
def encode(file: Path, output: Path, encoding: str | None, view: str | None, overrides: tuple[str, ...]) -> None:
    """Write the bytes that the compressor sees of a file."""
    from ncdtree.auto.settle import for_pieces
    from ncdtree.config.load import load_settings
    from ncdtree.encodings.files import encode_files

    asked = load_settings({"input": {"encoding": encoding}}, overrides)
    chosen = for_pieces(asked, [file]).encoding()
    if not asked.has_encoding:
        tell("note", f"the encoding is {chosen.name}; --encoding names another")
    if view not in (None, *chosen.views):
        raise InputError(f"--view {view}: the views of {chosen.name} are {', '.join(chosen.views)}")
    encoded = encode_files(chosen, [file])
    if encoded.faults:
        raise InputError(encoded.faults[0])
    tell("warning", *encoded.warnings)
    write_output(
        output, [data for name, data in zip(chosen.views, encoded.views, strict=True) if view in (None, name)], file
    )


@click.command()
@click.argument("matrix", type=PATH)
@click.argument("tree", type=PATH, metavar="TREE.nwk")
@click.option("--exact", is_flag=True, help="Sum the bounds exactly above 1,500 items too.")
@SET
@JSON
def score(matrix: Path, tree: Path, exact: bool, overrides: tuple[str, ...], as_json: bool) -> None:
    """Print S(T) of a Newick or NEXUS tree on a distance matrix, or on a result's."""
    from ncdtree.commands.score import score_tree
    from ncdtree.config.load import load_settings

    found = score_tree(matrix, tree, exact, load_settings({}, overrides).input.matrix_options())
    tell("warning", *found["warnings"])
    error = "" if found["bounds_exact"] else f" ± {found['score_standard_error']:.7f} (estimated bounds; see --exact)"
    click.echo(json.dumps(found, indent=2) if as_json else f"S(T) = {found['score']:.7f}{error}")
