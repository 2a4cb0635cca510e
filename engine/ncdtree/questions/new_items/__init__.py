"""Files that are not in a result, read and measured as its job would have done. `similar` and `place` share this.

No index is stored for that: one pass over the result's kept items is quick enough, and it is exact.
"""
