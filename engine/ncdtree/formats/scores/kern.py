"""Humdrum kern."""

import re
from fractions import Fraction
from xml.etree.ElementTree import Element

from ncdtree.errors import InputError
from ncdtree.formats.scores.bars import LimitWarnings
from ncdtree.formats.scores.library import SHORTEST_VALUE, as_mei
from ncdtree.formats.scores.mei import bars_of, check_limits
from ncdtree.formats.scores.playing import Movement, Played, played
from ncdtree.formats.text import decoded

_NO_TEMPO = 120
# Interpretations that only say how to draw: kern's own pitches and lengths are those that sound.
_DRAWING = re.compile(r"\*(?![-*^+>]|[vx]$|M|staff|part|clefX).+")
_HIDDEN = re.compile(r"(?<=.)(?:yy|y(?=[\d.]))")
_VALUE = re.compile(r"(?<![\d%])(\d+)(?:%(\d+))?(?=\.*[A-Ga-gr])")
_TOO_LONG = 16  # whole notes: twice a maxima, which is the longest value that verovio knows
_FOUR_ACCIDENTALS = re.compile(r"\d\.*[A-Ga-g]+(?:#{4,}|-{4,})")
_LETTERS = str.maketrans("0123456789", "ABCDEFGHIJ")

Rows = list[list[str]]


def read_kern(data: bytes) -> Played:
    """Return the notes of a file. Several scores in one follow each other."""
    warnings, limits = list[str](), LimitWarnings()
    if not (scores := [rows for rows in _scores(decoded(data), warnings, limits) if "**kern" in rows[0]]):
        raise InputError("not a kern file (it has no **kern spine)" if data else "the file is empty")
    if len(scores) > 1:
        warnings.append(f"its {len(scores)} scores were joined into one item")
    if set(scores[-1][-1]) != {"*-"}:
        warnings.append("its spines do not end with *-, so it may be cut short")
    return played((_movement(rows, limits) for rows in scores), warnings, limits)


def _scores(text: str, warnings: list[str], limits: LimitWarnings) -> list[Rows]:
    """Return each score's rows. Comments go: verovio takes a tempo from their words, and runs the filters they name."""
    lines = [(number, line.strip()) for number, line in enumerate(re.split(r"\r\n?|\n", text), 1)]
    lines = [(number, line) for number, line in lines if line and not line.startswith(("!", "\x1a"))]
    scores, spines = list[Rows](), 0
    for number, line in lines:
        row = re.split("\t+", line)
        if not spines:
            if not line.startswith("**"):
                continue
            scores.append([])
        elif len(row) != spines:
            if number == lines[-1][0]:
                break
            raise InputError(f"line {number} has {len(row)} fields, where there are {spines} spines")
        scores[-1].append(row)
        if not line.startswith(("*", "=")):
            _check_line(line, number, limits)
        joins = sum(len(run) - 1 for run in re.findall("v+", "".join("v" if token == "*v" else " " for token in row)))
        spines = len(row) + row.count("*^") + row.count("*+") - row.count("*-") - joins
        if "*+" in row or (spines and "*-" in row):
            warnings.append(f"a spine begins or ends midway, on line {number}, so notes may be missing")
    return scores


def _check_line(line: str, number: int, limits: LimitWarnings) -> None:
    """Warn of the note values and the accidentals for which verovio has no sign."""
    for found in _VALUE.finditer(line):
        digits, times = found[1], int(found[2] or 1)
        wholes = Fraction(times, int(digits)) if int(digits) else Fraction(1 << len(digits))  # 0 is a breve, 00 a long
        if not Fraction(1, 2 * SHORTEST_VALUE) < wholes < _TOO_LONG:
            limits.setdefault(
                "value",
                f"line {number} has the note value {found[0]}, and the limits are a {SHORTEST_VALUE}th note and a "
                "maxima, so it may have been read as a quarter note",
            )
    if accidentals := _FOUR_ACCIDENTALS.search(line):
        limits.setdefault(
            "accidentals",
            f"line {number} has the note {accidentals[0]}, and the limit is 3 sharps or flats, so they were ignored",
        )


def _check_tuplets(root: Element, limits: LimitWarnings) -> None:
    """verovio gives a run of tuplets one ratio, and no value to the notes that do not fit it."""
    for tuplet in root.iter("tuplet"):
        in_chords = {note for chord in tuplet.iter("chord") for note in chord.iter("note")}
        events = (e for e in tuplet.iter() if e.tag in ("note", "chord", "rest") and e not in in_chords)
        if any(not any({"dur", "dur.ppq", "grace"} & inner.attrib.keys() for inner in e.iter()) for e in events):
            limits.setdefault(
                "tuplets",
                "it has a tuplet with notes of another kind of tuplet in it, and the limit is one kind at a time, "
                "so some of those notes were given a wrong length",
            )


def _movement(rows: Rows, limits: LimitWarnings) -> Movement:
    """Leave out what misleads verovio, and give a score with no tempo the usual one, lest it guess from the metre."""
    labels, tidy, in_bar = dict[str, str](), list[list[str]](), False
    has_order = any(re.match(r"\*>\[", token) for row in rows for token in row)
    for place, row in enumerate(rows):
        if any(token.startswith("*>") and "[" not in token for token in row) and has_order and in_bar:
            following = next((later[0] for later in rows[place:] if not later[0].startswith("*")), "=")
            if not following.startswith("="):  # a section begins only with a bar
                tidy.append(["="] * len(row))
        in_bar = not row[0].startswith("=") and (in_bar or not row[0].startswith("*"))
        tidy.append([token if token.startswith("*>") and not has_order else _tidied(token, labels) for token in row])
    opening = next((place for place, row in enumerate(tidy) if not row[0].startswith(("*", "="))), len(tidy))
    if not any(re.match(r"\*MM\d", token) for row in tidy[:opening] for token in row):
        tidy.insert(1, [f"*MM{_NO_TEMPO}"] * len(tidy[0]))
    root = as_mei("".join("\t".join(row) + "\n" for row in tidy), "humdrum")
    check_limits(root, limits)
    _check_tuplets(root, limits)
    if rows[0].count("**dynam") > 1:  # then they are no one instrument, though verovio braces any two staves
        for group in root.iter("staffGrp"):
            group.attrib.pop("symbol", None)
            group[:] = [child for child in group if child.tag not in ("grpSym", "label")]
    return [bars_of(root)]


def _tidied(token: str, labels: dict[str, str]) -> str:
    def renamed(label: str) -> str:
        """verovio takes a label that ends in a digit for an ending, and cannot take one with blanks."""
        return labels.setdefault(label.strip(), str(len(labels)).translate(_LETTERS))

    if token.startswith("="):
        closes, opens = (bool(re.search(sign, token)) for sign in (":[|!]", "[|!]:"))
        return "=" + {(True, True): ":|!|:", (True, False): ":|!", (False, True): "!|:"}.get((closes, opens), "")
    if order := re.fullmatch(r"\*>(\w*)\[(.*)\]", token):
        return f"*>{order[1]}[{','.join(map(renamed, order[2].split(',')))}]"
    if token.startswith("*>"):
        return f"*>{renamed(token[2:])}"
    return "*" if _DRAWING.fullmatch(token) else _HIDDEN.sub("", token)
