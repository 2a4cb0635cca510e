"""Read numbers and dates as catalogues write them. A date becomes its year, and a span of years its middle.

dateutil reads the calendar dates. The forms that are musicologists' and librarians' own are read here.
"""

import math
import re
import unicodedata
from datetime import datetime

from dateutil import parser

NO_CENTURY = "names no century"
_NO_DATE = "is no date"
_COUNT_OF_DAYS = "is no year, but perhaps a spreadsheet's count of days (give the column the format of a date)"
_LATEST_YEAR, _MOST_DAYS = 2_200, 110_000  # the second from 1900 to then

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
# 1,234 could be either, and is neither.
_DECIMAL_COMMA, _THOUSANDS = re.compile(r"-?\d+,(\d\d?|\d{4,})"), re.compile(r"-?\d{1,3}(,\d{3})+(\.\d+|,\d{3})")
_DOUBT = re.compile(r"\b(circa|ca?|about|around|before|after|between|fl|um|vers)(?![a-z])\.?|^\?-|[~?<>\[\]()年]")
_UNSURE_DIGITS = re.compile(r"\[?([12]\d\d?)(?:[?xu_]{1,2}|-{1,2}\??)]?")  # 175? and 17--, as libraries write them
_UNKNOWN = re.compile(r"0000([-/]00){0,2}( 00:00:00)?|00[./]00[./]0000")  # as databases and tags write it
_COMPACT = re.compile(r"(1\d|20)\d\d(0[1-9]|1[0-2])[0-3]\d")
_DECADE = re.compile(r"(\d{2,3}0)'?s")
# The month and the day after a year, as ISO and kern write them. They may be of any calendar.
_DAY = r"(?:[-/](?:0?\d|1[0-2])[-/][0-3]?\d|/\d{0,2}/[\d/]*)"
_SPAN = re.compile(rf"(\d{{3,4}}){_DAY}?(?:\s*(?:[-–—^|/]|to|or|and)\s*(?:(\d{{3,4}}){_DAY}?|(\d\d))?)?")
_FROM_TO = re.compile(r"\s+(?:-|to|or|and)\s+|\s*[–—]\s*|(?<=\b\d{4})-(?=[a-z\d]+\.? )")


class NoDate(ValueError):
    """Says why an entry is none, in words that follow the column's name."""


def as_number(text: str) -> float:
    """Return what `3.5`, `c. 1750`, `1750s`, `1750-55`, `21 March 1750` or `1685/03/21-1750/07/28` says, or NaN."""
    try:
        return _read(text)
    except NoDate:
        return math.nan


def as_year(text: str) -> float:
    """Return the same, or raise a NoDate. A number that no year can be is none."""
    year = _read(text)
    if abs(year) > _LATEST_YEAR:
        raise NoDate(_COUNT_OF_DAYS if 0 < year <= _MOST_DAYS else "is no year")
    return year


def _read(text: str) -> float:
    text = unicodedata.normalize("NFKC", text).lower().strip()
    if _UNKNOWN.fullmatch(text):
        raise NoDate(_NO_DATE)
    if found := _UNSURE_DIGITS.fullmatch(text):
        return (int(found[1].ljust(4, "0")) + int(found[1].ljust(4, "9"))) / 2
    text = _DOUBT.sub("", text).strip()
    if _DECIMAL_COMMA.fullmatch(text):
        text = text.replace(",", ".")
    elif _THOUSANDS.fullmatch(text):
        text = text.replace(",", "")
    if _NUMBER.fullmatch(text) and not _COMPACT.fullmatch(text):
        if not math.isfinite(float(text)):
            raise NoDate(_NO_DATE)
        return float(text)
    if found := _DECADE.fullmatch(text):
        return float(found[1]) + 4.5
    if found := _SPAN.fullmatch(text):
        return _middle(int(found[1]), _end_of_span(*found.groups()))
    years = [_calendar_year(date) for date in _FROM_TO.split(text, maxsplit=1)]
    return _middle(years[0], years[-1])


def _end_of_span(first: str, last: str | None, last_digits: str | None) -> int:
    """`1795-15` ends in 1815. But `1795-03` is a month."""
    if not last_digits:
        return int(last or first)
    end = int(first) // 100 * 100 + int(last_digits)
    if end >= int(first):
        return end
    return int(first) if 1 <= int(last_digits) <= 12 else end + 100


def _middle(first: int, last: int) -> float:
    if last < first:
        raise NoDate("ends before it begins")
    return (first + last) / 2


def _calendar_year(text: str) -> int:
    """dateutil would fill in a year or a century that the text lacks, so the year has to stand there."""
    numbers = re.findall(r"\d+", text)
    try:
        year = parser.parse(text, default=datetime.min, ignoretz=True).year if numbers else datetime.min.year
    except (ValueError, ArithmeticError):
        raise NoDate(_NO_DATE) from None
    if year == datetime.min.year or re.fullmatch(r"\d+,\d+", text):
        raise NoDate(_NO_DATE)
    if year < 100 or not any(number.startswith(str(year)) for number in numbers):
        raise NoDate(NO_CENTURY)
    return year
