"""Find the item that a user means by some letters."""

import difflib
import unicodedata
from collections.abc import Sequence

from ncdtree.errors import InputError
from ncdtree.words import as_label, listing

_SUGGESTED_AMONG = 20_000  # labels; more would take seconds


def item_named(labels: Sequence[str], text: str) -> int:
    """Return the one item whose label is this text or holds it, whatever the case, accents and underscores."""
    text = as_label(text)
    wanted = _plain(text)
    plain = list(map(_plain, labels))
    holding = [item for item, label in enumerate(plain) if wanted in label] if wanted.strip() else []
    found = [item for item in holding if plain[item] == wanted] or holding
    if len(found) == 1:
        return found[0]
    if found:
        names = listing([f'"{labels[item]}"' for item in found], 20)
        raise InputError(f'"{text}" is part of {len(found):,} labels; give one of them: {names}')
    alike = difflib.get_close_matches(text, labels) if len(labels) <= _SUGGESTED_AMONG else []
    hint = f"; the most alike labels are {listing(alike)}" if alike else ""
    raise InputError(f'"{text}" is no file or folder, and no label holds it{hint}')


def _plain(text: str) -> str:
    if not text.isascii():
        text = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return text.casefold().replace("_", " ")
