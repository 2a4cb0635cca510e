"""How many items a job may have."""

from ncdtree.errors import InputError

MIN_ITEMS, MAX_ITEMS = 4, 20_000


def check_count(n: int) -> None:
    """Refuse a number of items that no tree, or no search, can be made for."""
    if n < MIN_ITEMS:
        raise InputError(f"a quartet tree needs at least {MIN_ITEMS} items, and there {'is' if n == 1 else 'are'} {n}")
    if n > MAX_ITEMS:
        raise InputError(f"{n:,} items are more than the limit of {MAX_ITEMS:,}; cluster a sample of them")
