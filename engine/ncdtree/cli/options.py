"""The arguments and flags that several families of commands share."""

from pathlib import Path

import click

PATH = click.Path(path_type=Path, readable=False)
SET = click.option(
    "--set", "overrides", multiple=True, metavar="KEY.PATH=VALUE", help="Override a job key; repeatable."
)
JSON = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
RESULT = click.argument("result", type=PATH, metavar="RESULT.h5")
GROUP_BY = click.option("--group-by", metavar="COLUMN", help="Take the groups from this column of the metadata.")
CLUSTERS = click.option(
    "--clusters", type=click.IntRange(min=1), metavar="K", help="Cut the tree into this many clusters."
)
LEVEL = click.option("--level", type=click.IntRange(min=1), metavar="L", help="Take the clusters from this level.")
KNOWN = click.option(
    "--known",
    multiple=True,
    type=PATH,
    metavar="FOLDER",
    help="Where the result's own files have moved to, if it does not keep its items.",
)


ON_ERROR = click.option(
    "--on-error",
    type=click.Choice(["stop", "skip"]),
    default="stop",
    help="With skip, a file that cannot be used is left out, with a warning.",
)
