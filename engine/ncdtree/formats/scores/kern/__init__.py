"""Humdrum kern, by Huron's "Humdrum Toolkit" and the usage of the Verovio Humdrum Viewer.

A file is a table. Each column, or spine, is a voice, and the tokens of a row begin together. A note gives its own
length and the pitch that sounds, whatever the key, clef or transposition.

`spines.py` follows the columns as they split and join, `tokens.py` reads one cell, `staves.py` says what is in force on
each staff, and `read.py` goes through the rows. `bar_lines.py` settles what is left to be understood.
"""
