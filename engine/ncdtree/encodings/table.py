"""The encodings by name. A new encoding is a module and an entry here."""

from ncdtree.encodings.audio.chroma import CHROMA
from ncdtree.encodings.audio.timbre import TIMBRE
from ncdtree.encodings.melody import MELODY
from ncdtree.encodings.piano_roll import PIANO_ROLL
from ncdtree.encodings.plain import FASTA, RAW
from ncdtree.encodings.style import STYLE
from ncdtree.encodings.versions import VERSIONS

ENCODINGS = {encoding.name: encoding for encoding in (PIANO_ROLL, STYLE, MELODY, VERSIONS, CHROMA, TIMBRE, RAW, FASTA)}
