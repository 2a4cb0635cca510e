"""The arguments and flags that several families of commands share."""

from pathlib import Path

import click

PATH = click.Path(path_type=Path, readable=False)
SET = click.option(
    "--set", "overrides", multiple=True, metavar="KEY.PATH=VALUE", help="Override a job key; repeatable."
)
JSON = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
RESULT = click.argument("result", type=PATH, metavar="RESULT.h5")
