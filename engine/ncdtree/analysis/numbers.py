"""Read numbers and dates as catalogues write them. A date becomes its year, and a span of years its middle."""

import math
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from ncdtree.arrays import Floats

_MOSTLY = 0.8  # of a column's entries
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
# 1,234 could be either, and is neither.
_DECIMAL_COMMA, _THOUSANDS = re.compile(r"-?\d+,(\d\d?|\d{4,})"), re.compile(r"-?\d{1,3}(,\d{3})+(\.\d+|,\d{3})")
_DOUBT = re.compile(r"\b(circa|ca?|about|around|before|after|between|fl|um|vers)(?![a-z])\.?|^\?-|[~?<>\[\]()年]")
_MONTH = re.compile(r"(\b\d\d? )?\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.? (\d\d?, )?")
_UNSURE_DIGITS = re.compile(r"\[?([12]\d\d?)(?:[?xu_]{1,2}|-{1,2}\??)]?")  # 175? and 17--, as libraries write them
_COMPACT = re.compile(r"((?:1\d|20)\d\d)(0[1-9]|1[0-2])([0-2]\d|3[01])")
# The month and the day after a year, as ISO and kern write them.
_DAY = r"(?:[-/](?:0?\d|1[0-2])[-/][0-3]?\d(?:[t ]\d\d:[\d:.]+z?)?|/\d{0,2}/[\d/]*)"
_SPAN = re.compile(rf"(\d{{3,4}}){_DAY}?(?:\s*(?:[-–—^|/]|to|or|and)\s*(?:(\d{{3,4}}){_DAY}?|(\d\d))?)?")
_DAY_FIRST = re.compile(r"\d\d?[./-]\d\d?[./-](\d{4})")
_DECADE = re.compile(r"(\d{2,3}0)'?s")


def as_number(text: str) -> float:
    """Return what `3.5`, `c. 1750`, `1750s`, `1750-55`, `1750-03-21` or `1685/03/21-1750/07/28` says, or NaN."""
    if found := _UNSURE_DIGITS.fullmatch(text := unicodedata.normalize("NFKC", text).lower().strip()):
        return (int(found[1].ljust(4, "0")) + int(found[1].ljust(4, "9"))) / 2
    if found := _COMPACT.fullmatch(text):
        return float(found[1])
    text = _MONTH.sub("", _DOUBT.sub("", text)).strip()
    text = text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text
    text = text.replace(",", "") if _THOUSANDS.fullmatch(text) else text
    if _NUMBER.fullmatch(text):
        return float(text) if math.isfinite(float(text)) else math.nan
    if found := _DAY_FIRST.fullmatch(text):
        return float(found[1])
    if found := _DECADE.fullmatch(text):
        return float(found[1]) + 4.5
    found = _SPAN.fullmatch(text)
    if not found:
        return math.nan
    first = int(found[1])
    last = int(found[2]) if found[2] else first // 100 * 100 + int(found[3]) if found[3] else first
    return (first + max(first, last)) / 2  # so 1750-03, a month, is 1750


def numbers_of(texts: Sequence[str]) -> Floats | None:
    """Return a column's numbers, with NaN for any other entry, if that is what it mostly holds."""
    read = {text: as_number(text) for text in set(texts)}
    numbers = np.array([read[text] for text in texts])
    count = np.isfinite(numbers).sum()
    return numbers if count and count >= _MOSTLY * sum(map(bool, texts)) else None


def in_steps(numbers: Floats, most: int) -> tuple[list[str], list[str]]:
    """Cut a column into a few steps of about equal size. Return each entry's step, and the steps from the lowest."""
    values, counts = np.unique(numbers[np.isfinite(numbers)], return_counts=True)
    words = [f"{value:.12g}" for value in values.tolist()]
    step = np.arange(len(values)) if len(values) <= most else (counts.cumsum() - counts / 2) * most // counts.sum()
    names: dict[float, str] = {}
    for members in np.split(np.arange(len(values)), np.flatnonzero(np.diff(step)) + 1):
        name = words[members[0]] if len(members) == 1 else f"{words[members[0]]} to {words[members[-1]]}"
        names |= dict.fromkeys(values[members].tolist(), name)
    return [names.get(number, "") for number in numbers.tolist()], list(dict.fromkeys(names.values()))
