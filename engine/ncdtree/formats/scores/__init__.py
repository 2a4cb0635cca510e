"""Scores: kern, MusicXML, MEI and ABC, which `table.py` lists.

The readers in `kern/`, `musicxml/`, `mei/` and `abc/` say only what is written: the bars of `bars.py`, with the
pitches of `pitches.py`. All that follows is the same for every format, and `playing.py` leads through it:

1. `cues.py` takes out the small notes that are cues.
2. `signs.py` cuts a bar in two where a repeat or a jump stands inside it.
3. `counting.py` numbers the bars, and warns of those that do not fit their metre.
4. `order.py` finds the order in which bars are played, and warns of those that never are.
5. `ties.py` joins tied notes.
6. `left_out.py` warns if the reader and these steps together left out many notes.

`xml.py` parses the two formats that are XML.
"""
