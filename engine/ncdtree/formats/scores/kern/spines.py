"""The rows of a Humdrum file, and the spine that each of their tokens is in."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from ncdtree.errors import InputError
from ncdtree.formats.scores.bars import Warnings
from ncdtree.formats.scores.left_out import LeftOut, Omission

_PATHS = {"*^", "*v", "*+", "*-", "*x"}
_OF_NOTES = re.compile(r"kern|^\*\*(?:mens|pitch)")  # kinds of spine, such as **mod-kern
_PLAIN_NOTE = re.compile(r"(?<!\S)[\[({]*\d+\.*([A-Ga-g])\1*(?![a-mo-x])")


@dataclass(eq=False, slots=True)
class Spine:
    """A column, from where it begins, splits or joins, to where it next does."""

    kind: str  # such as **kern
    origin: int  # the column that it comes from, counted in the order in which they began
    parents: tuple["Spine", ...] = ()
    end: int | None = None  # of its last note or rest, while the score is timed
    is_ossia: bool = False


class SpineLayout(NamedTuple):
    """The spines of some rows, and the columns of those that bear on notes."""

    spines: list[Spine]
    voices: list[tuple[int, Spine]]
    dynamics: list[tuple[int, Spine]]
    unplayed: list[int]  # the columns that hold notes, and are not **kern


class KernLine(NamedTuple):
    """A line that is no comment."""

    number: int
    tokens: list[str]
    layout: SpineLayout


def scores_in(text: str, warnings: Warnings, left_out: LeftOut) -> list[list[KernLine]]:
    """Return the rows of each score in a file."""
    stripped = enumerate(map(str.strip, re.split(r"\r\n?|\n", text)), 1)
    lines = [(number, line) for number, line in stripped if line and line[0] not in "!\x1a"]
    scores = list[list[KernLine]]()
    layout = _layout([])
    origins = 0
    for number, line in lines:
        tokens = re.split("\t+", line) if "\t\t" in line else line.split("\t")
        if not layout.spines:
            if not line.startswith("**"):
                left_out[Omission.AFTER_END] += len(_PLAIN_NOTE.findall(line)) if scores else 0
                continue
            scores.append([])
            layout = _layout([Spine(_kind_of(kind), place) for place, kind in enumerate(tokens)])
            origins = len(tokens)
        elif len(tokens) != len(layout.spines):
            if number == lines[-1][0]:
                left_out[Omission.UNREADABLE] += len(_PLAIN_NOTE.findall(line))
                break
            raise InputError(f"line {number} has {len(tokens)} fields, where there are {len(layout.spines)} spines")
        elif line[0] == "*" and "**" in line:
            for spine, token in zip(layout.spines, tokens, strict=True):
                spine.kind = spine.kind or _kind_of(token)
            layout = _layout(layout.spines)
        scores[-1].append(KernLine(number, tokens, layout))
        if line[0] == "*" and not _PATHS.isdisjoint(tokens):
            layout = _layout(list(_after_paths(layout.spines, tokens, origins)))
            origins += tokens.count("*+")
    if layout.spines:
        warnings["cut short"] = "its spines do not end with *-, so it may be cut short"
    return scores


def _kind_of(token: str) -> str:
    """**kernyy is a staff that is not drawn, and **kern-tenor one with a name. Both sound."""
    return "**kern" if token == "**kernyy" or token.startswith("**kern-") else token


def _layout(spines: list[Spine]) -> SpineLayout:
    voices, dynamics = ([pair for pair in enumerate(spines) if pair[1].kind == kind] for kind in ("**kern", "**dynam"))
    unplayed = [place for place, spine in enumerate(spines) if spine.kind != "**kern" and _OF_NOTES.search(spine.kind)]
    return SpineLayout(spines, voices, dynamics, unplayed)


def _after_paths(spines: list[Spine], tokens: list[str], origins: int) -> Iterator[Spine]:
    spines = list(spines)
    exchanged = [place for place, token in enumerate(tokens) if token == "*x"]
    for left, right in zip(exchanged[::2], exchanged[1::2], strict=False):
        spines[left], spines[right] = spines[right], spines[left]
    for token, pairs in groupby(zip(tokens, spines, strict=True), lambda pair: pair[0]):
        run = tuple(spine for _, spine in pairs)
        if token == "*v":
            yield Spine(run[0].kind, run[0].origin, run)
        elif token != "*-":
            for spine in run:
                yield spine
                if token == "*^":
                    yield Spine(spine.kind, spine.origin, (spine,))
                elif token == "*+":
                    yield Spine("", origins)
                    origins += 1
