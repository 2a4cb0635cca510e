"""Standard MIDI Files, as found in the wild.

There are two readers, which give the same events (`events.py`). `read.py` has mido read what `repair.py` has cleaned.
`quick.py` is compiled, and has only an odd file cleaned first. `piece.py` makes notes of the events, with `pairing.py`
for when each note ends and `drums.py` for which are drums. `notation.py` reads names, metres and keys.
"""

from ncdtree.formats.format import Format
from ncdtree.formats.midi.quick import SPECIMEN, read_quickly
from ncdtree.formats.midi.read import read_piece
from ncdtree.formats.midi.repair import MAX_FILE_BYTES

MIDI = Format(
    "midi",
    suffixes=(".mid", ".midi", ".kar", ".rmi", ".smf"),
    recognises=lambda data: b"MThd\0\0" in data,
    read=read_piece,
    shortcut=read_quickly,
    specimen=SPECIMEN,
    max_bytes=MAX_FILE_BYTES,
)
