"""Humdrum kern."""

import re

from ncdtree.errors import InputError
from ncdtree.formats.scores.library import as_mei
from ncdtree.formats.scores.mei import bars_of
from ncdtree.formats.scores.playing import Played, played
from ncdtree.formats.text import decoded

_NO_TEMPO = 120
# Interpretations that only say how to draw: kern's own pitches and lengths are those that sound.
_DRAWING = re.compile(r"(?<![^\t\n])\*(?![-*^+>]|[vx]\b|M|staff|part|clefX)[^\t\n]+")
_HIDDEN = re.compile(r"(?<=[^\t\n])(?:yy|y(?=[\d.]))")


def read_kern(data: bytes) -> Played:
    """Return the notes of a file. Several scores in one follow each other."""
    # Comments go, since verovio takes a tempo from their words and runs the filters that they name.
    lines = [re.sub("\t+", "\t", line.strip()) for line in re.split(r"\r\n?|\n", decoded(data))]
    text = "".join(f"{line}\n" for line in lines if line and not line.startswith(("!", "\x1a")))
    scores = [score.splitlines() for score in re.split(r"(?m)^(?=\*\*)", text) if "**kern" in score.partition("\n")[0]]
    if not scores:
        raise InputError("not a kern file (it has no **kern spine)" if data else "the file is empty")
    warnings = [f"its {len(scores)} scores were joined into one item"] if len(scores) > 1 else []
    if set(scores[-1][-1].split("\t")) != {"*-"}:
        warnings.append("its spines do not end with *-, so it may be cut short")
    return played([[bars_of(as_mei(_tidied(score), "humdrum"))] for score in scores], warnings)


def _tidied(lines: list[str]) -> str:
    """Leave out what misleads verovio, and give a score with no tempo the usual one, lest it guess from the metre."""
    lines = [line.replace("-", "") if line.startswith("=") else line for line in lines]
    opening = next((place for place, line in enumerate(lines) if not line.startswith(("*", "="))), len(lines))
    if not any(re.search(r"\*MM\d", line) for line in lines[:opening]):
        lines.insert(1, "\t".join(f"*MM{_NO_TEMPO}" for _ in lines[0].split("\t")))
    return _HIDDEN.sub("", _DRAWING.sub("*", "\n".join(lines) + "\n"))
