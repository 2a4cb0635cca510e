"""Standard MIDI Files, as found in the wild."""

from ncdtree.formats.format import Format
from ncdtree.formats.midi.quick import SPECIMEN, read_repaired, read_well_formed
from ncdtree.formats.midi.read import read_piece
from ncdtree.formats.midi.repair import MAX_FILE_BYTES

MIDI = Format(
    "midi",
    suffixes=(".mid", ".midi", ".kar", ".rmi", ".smf"),
    recognises=lambda data: b"MThd\0\0" in data,
    read=read_piece,
    shortcut=read_well_formed,
    reread=read_repaired,
    specimen=SPECIMEN,
    max_bytes=MAX_FILE_BYTES,
    comes_first=True,
)
