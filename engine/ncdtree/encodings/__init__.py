"""From a file's content to the bytes that the compressor sees.

An `Encoding` (`encoding.py`) gives an item one or more views, in an `EncodedItem` (`item.py`). `files.py` applies one
to an item's files, and `table.py` lists them all:

- `piano_roll.py`: the paper's own.
- `style.py`, which builds on `chords.py`, and also gives the traits of `traits.py`, in the families of `families.py`.
- `melody.py`, which builds on `lines.py`.
- `versions.py`, whose code lengths are learnt from a sample of the collection.
- `audio/`: `chroma` and `timbre`, for recordings.
- `plain.py`: `raw` and `fasta`. `strands.py` turns DNA to one strand.

Beside the views of any music, a result keeps the lines of notes of `note_lines.py`, and what `named_traits/` counts.
"""
