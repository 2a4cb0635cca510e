"""The `phrases` measure: an item's size is the number of its distinct short runs of bytes.

`dictionary.py` lists one item's phrases, and is the plain definition. `shared.py` is the one counter of the phrases
that many pairs share. A plain NCD joins its two items, and so also counts the few phrases that cross their seam.
"""
