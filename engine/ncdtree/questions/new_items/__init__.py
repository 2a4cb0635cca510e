"""Files that are not in a result, read and measured as its job would have done. `similar` and `place` share this.

No index is stored for that: one pass over the result's kept items is quick enough, and it is exact.
"""

from ncdtree.errors import InputError


def skips_faults(on_error: str) -> bool:
    """Tell whether a piece that cannot be used is left out, with a warning."""
    if on_error not in ("stop", "skip"):
        raise InputError(f"on_error is stop or skip, not {on_error!r}")
    return on_error == "skip"
