"""MusicXML, by version 4.0 of its schema. A note gives its own duration and pitch, whatever is drawn.

`files.py` finds the score in a file. `part.py` reads one part's measures, with `directions.py` for the marks and signs
among its notes. `read.py` lays the parts together.
"""
