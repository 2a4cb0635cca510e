"""The families of traits that `evaluate --without` can leave out, and those that only some files record."""

from collections.abc import Collection

import numpy as np

from ncdtree.arrays import Bytes, Flags
from ncdtree.errors import InputError

FAMILIES = ("key", "register", "tempo", "dynamics", "articulation", "rhythm", "melody", "harmony", "texture")
OF_THE_DISTANCES = ("dynamics", "rhythm", "melody", "harmony", "texture")  # which the views of `style` hold too
EXPRESSION = ("dynamics", "tempo", "articulation")  # in a score these are an edition's marks, which another lacks
_LEVELS, _A_LEVEL = 8, 20  # of loudness, in a piece that is played; the root of a level's share, in 255ths
_PLACES, _OFF_THE_BEAT = 12, 0.2  # in a beat; the share of the onsets at the rarer half of them, if it is not kept to

# The families of each trait of `traits.py`, in its order. A trait is of every family that could be read from it.
_OF_VIEWS = ("melody harmony texture", "melody rhythm texture", "melody texture", "melody", "melody")
_OF_MORE_VIEWS = ("harmony", "harmony", "texture", "rhythm", "dynamics")
_OF_PITCHES = ("key register", "key", "key register", "key register", "register texture")
_OF_SHAPES = ("harmony", "harmony", "harmony texture", "texture", "melody")
_OF_LENGTHS = ("tempo rhythm articulation", "tempo articulation", "tempo rhythm", "tempo")
_OF_TIMING = ("articulation", "key register rhythm articulation", "tempo rhythm", "articulation")
_OF_TOUCH = ("dynamics", "dynamics key register", "dynamics", "dynamics")
_OF_TRAITS = _OF_VIEWS + _OF_MORE_VIEWS + _OF_PITCHES + _OF_SHAPES + _OF_LENGTHS + _OF_TIMING + _OF_TOUCH


def families_named(names: Collection[str]) -> list[str]:
    """Return the families in some words, such as `key,tempo`, or raise."""
    given = [word.lower() for name in names for word in name.replace(",", " ").split()]
    if unknown := [word for word in given if word not in FAMILIES]:
        raise InputError(f"{unknown[0]!r} is no family of traits; they are {', '.join(FAMILIES)}")
    if set(given) == set(FAMILIES):
        raise InputError("without all families of traits, nothing is left to tell the groups apart")
    return [family for family in FAMILIES if family in given]


def traits_without(families: Collection[str], with_expression: bool = True) -> list[int]:
    """Return the numbers of the traits that are of none of these families. The values of notes are no expression."""

    def is_wanted(own: list[str]) -> bool:
        is_expression = own == ["tempo"] or "dynamics" in own or "articulation" in own
        return not set(own) & set(families) and (with_expression or not is_expression)

    return [number for number, own in enumerate(_OF_TRAITS) if is_wanted(own.split())]


def are_played(traits: Bytes) -> Flags:
    """Tell the pieces whose loudness is shaped note by note, as a player's is."""
    loudness = traits[:, len(_OF_TRAITS) - len(_OF_TOUCH)]
    return np.asarray(np.count_nonzero(loudness > _A_LEVEL, axis=1) >= _LEVELS)


def keep_no_beat(traits: Bytes) -> Flags:
    """Tell the pieces whose notes fall anywhere in the beats of their files, which so record no note values.

    The rarer places tell it, since a few notes may crowd at one place by chance.
    """
    places = traits[:, len(_OF_TRAITS) - len(_OF_TOUCH) - 2, :_PLACES]
    shares = np.sort((places / 255) ** 2, axis=1)
    return np.asarray(shares[:, : _PLACES // 2].sum(axis=1) > _OFF_THE_BEAT)
