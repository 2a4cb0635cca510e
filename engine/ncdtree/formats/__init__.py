"""From a file's bytes to notes, a sequence or a matrix.

- A `Format` (`format.py`) says how to recognise and read one kind of item. `table.py` lists them: `midi/` and `scores/`
  give the notes of `notes.py`, `audio/` gives sound, and `fasta.py` and `raw.py` give bytes.
  `reading.py` picks the format for a path.
- `notation.py` has what a piece carries besides its notes: bars, metres, keys, spellings, names and its header.
  `bar_places.py` finds the bar and the beat of many times at once.
- `not_read.py` has the cure for each kind of file that is not read.
- `matrices/` reads a ready distance matrix.
- `text.py` decodes text as editors and spreadsheets save it, for all of them.
"""
