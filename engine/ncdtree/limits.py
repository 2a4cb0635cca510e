"""How many items a job may have."""

from ncdtree.errors import InputError

MIN_ITEMS, MAX_ITEMS, MAX_SPARSE_ITEMS = 4, 20_000, 4_000_000
ALL_PAIRS_UP_TO = 30_000  # items, up to which choosing the pairs of `phrases` saves little or nothing


def check_count(n: int, sparse: bool = False) -> None:
    """Refuse a number of items that no tree, or no search, can be made for."""
    if n < MIN_ITEMS:
        raise InputError(f"a quartet tree needs at least {MIN_ITEMS} items, and there {'is' if n == 1 else 'are'} {n}")
    if n > MAX_SPARSE_ITEMS:
        raise InputError(f"{n:,} items are more than the limit of {MAX_SPARSE_ITEMS:,}; cluster a sample of them")
    if n > MAX_ITEMS and not sparse:
        raise InputError(
            f"{n:,} items are more than the limit of {MAX_ITEMS:,} for a whole matrix; "
            "for files or a list of pairs, distance.neighbours: 30 keeps only each item's nearest"
        )
