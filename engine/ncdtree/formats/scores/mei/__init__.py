"""MEI, from its edition of 2012 to version 5. A note says what is drawn, so its pitch and time have to be worked out.

`read.py` goes through movements and sections, `measures.py` through a measure, and `layers.py` through a voice in it.
`notes.py` finds pitches and ties, by `accidentals.py` and by what `staves.py` says is in force on a staff.

`editorial.py` chooses among an editor's readings, and `header.py` reads the title page. `copies.py` fills in elements
that copy others, and `repeated.py` the notes that repeat signs and colla parte stand for. `tuplets.py`, `mensural.py`
and `tablature.py` each know one kind of notation.
"""
