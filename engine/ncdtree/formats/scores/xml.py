"""XML as editors save it. No entity is ever expanded, and no DTD is fetched."""

import functools
import re
from fractions import Fraction
from xml.etree import ElementTree

from ncdtree.errors import InputError
from ncdtree.formats.text import decoded

_PROLOG = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>)*+", re.DOTALL)
_ROOT = re.compile(r"<(?:[\w.-]+:)?([\w.-]+)")
_ENTITY_OR_CONTROL = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[0-9a-fA-F]+);)|[\x00-\x08\x0b\x0c\x0e-\x1f]")
_DECIMAL = re.compile(r"\s*([+-]?(?:\d{1,18}(?:\.\d{0,30})?|\.\d{1,30}))\s*")
GLANCE = 1 << 16  # bytes, within which the root element begins


def root_of(data: bytes) -> str | None:
    """Return the name of the root element, if the file begins as XML does."""
    found = _ROOT.match(_without_prolog(decoded(data[:GLANCE])))
    return found[1] if found else None


def parsed(data: bytes) -> ElementTree.Element:
    """Return the root, with names free of namespaces."""
    text = decoded(data)
    body = _without_prolog(text)
    lines_before = "\n" * text.count("\n", 0, len(text) - len(body))
    try:
        root = ElementTree.fromstring(lines_before + _ENTITY_OR_CONTROL.sub(" ", body))
    except ElementTree.ParseError as error:
        raise InputError(f"its XML is damaged or cut short: {error}") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _without_prolog(text: str) -> str:
    prolog = _PROLOG.match(text)
    return text[prolog.end() :] if prolog else text


@functools.lru_cache(1 << 12)
def number_in(text: str | None) -> Fraction | None:
    """Return the decimal number that a text is, if it is one."""
    return Fraction(found[1]) if text and (found := _DECIMAL.fullmatch(text)) else None


def whole_number_in(text: str | None, default: int) -> int:
    """Return a text's number without its fraction, or the default if it is no number."""
    number = number_in(text)
    return default if number is None else int(number)
