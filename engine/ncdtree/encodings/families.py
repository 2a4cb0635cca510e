"""The families of traits that `evaluate --without` can leave out."""

from collections.abc import Collection

from ncdtree.errors import InputError

FAMILIES = ("key", "register", "tempo", "dynamics", "articulation", "rhythm", "melody", "harmony", "texture")
OF_THE_DISTANCES = ("dynamics", "rhythm", "melody", "harmony", "texture")  # which the views of `style` hold too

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


def traits_without(families: Collection[str]) -> list[int]:
    """Return the numbers of the traits that are of none of these families."""
    return [number for number, own in enumerate(_OF_TRAITS) if not set(own.split()) & set(families)]
