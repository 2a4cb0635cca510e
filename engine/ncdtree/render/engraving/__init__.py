"""Passages in staff notation.

`values.py` writes an excerpt's rhythm as note values, `mei.py` puts those on a staff, and `svg.py` has verovio draw it.
A performance has no note values, so `svg.py` draws it as a piano roll.
"""
