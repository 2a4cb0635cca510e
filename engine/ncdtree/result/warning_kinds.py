"""Sum up a large job's warnings: a line for each kind."""

import re
from collections import defaultdict

from ncdtree.result.record import Record

_LISTED_UP_TO = 3  # warnings of one kind
_ABOUT_A_FILE = re.compile(r"(skipped )?(?:/.*?|[^:]*?\.\w+(?:/#\d+)?): (.*)", re.DOTALL)
_PARTICULARS = re.compile(
    r"""(?<=bar)s? [^ ,]+(?:, [^ ,]+)*(?: and \d+ more)?|0x[0-9a-fA-F]+|\d+(?:[.,]\d+)*|"[^"]*"|(?<!\w)b?'[^']*'|s\b"""
)


def warnings_to_show(record: Record) -> list[str]:
    """Return a record's warnings, summed up if they are many."""
    are_many = len(record.warnings) > record.distances.most_warnings_listed
    return summed_up(record.warnings) if are_many else record.warnings


def summed_up(warnings: list[str]) -> list[str]:
    """Warnings are of one kind if they differ only in their file, and in numbers and quoted words."""
    kinds = defaultdict(list)
    for warning in warnings:
        about = _ABOUT_A_FILE.fullmatch(warning)
        kinds[(about[1], _PARTICULARS.sub("", about[2])) if about else warning].append(warning)
    return [
        line
        for alike in kinds.values()
        for line in (alike if len(alike) <= _LISTED_UP_TO else [f"{len(alike):,} warnings like this one: {alike[0]}"])
    ]
