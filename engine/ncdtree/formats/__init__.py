"""From a file's bytes to notes, sound, a sequence or a matrix.

A `Format` says how to recognise and read one kind of item, and `table.py` lists them. MIDI files and all scores come
out as one kind of `Piece`, so that nothing later depends on the format. A reader mends what has only one reading, with
a warning, and refuses the rest with the cause and its cure.
"""
