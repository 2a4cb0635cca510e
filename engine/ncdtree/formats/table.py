"""The formats of item files, by the content that they give. A new format is a module and an entry here.

A file that none of its kind recognises goes by its extension, or else to the first, whose reader says what is
wrong with it.
"""

from typing import Any

from ncdtree.formats.audio import RECORDINGS
from ncdtree.formats.audio.recording import Recording
from ncdtree.formats.fasta import FASTA
from ncdtree.formats.format import Format, Symbols
from ncdtree.formats.midi import MIDI
from ncdtree.formats.notes import Piece
from ncdtree.formats.raw import RAW
from ncdtree.formats.scores.table import SCORES

MUSIC: list[Format[Piece]] = [MIDI, *SCORES]
AUDIO: list[Format[Recording]] = RECORDINGS
SEQUENCES: list[Format[Symbols]] = [FASTA]
ANYTHING: list[Format[Symbols]] = [RAW]
KNOWN: list[Format[Any]] = [*AUDIO, *MUSIC, *SEQUENCES]
