"""ABC, by version 2.1 of its standard.

`tunes.py` parts a file into tunes. `read.py` goes through a tune's fields (`fields.py`) and symbols, and hands each to
its voice (`voice.py`). `order.py` settles what ABC leaves unsaid of the order of bars, and `limits.py` warns of numbers
that are too long.
"""
