"""Inputs and jobs to try.

`music.py` takes real pieces from music21, `controlled.py` makes up the paper's three controlled experiments, and
`write.py` puts either into a folder.
"""

EXAMPLES = {
    "music": "24 real pieces in four styles, from the corpus of music21 (the demo extra)",
    "scores": "the same four styles as scores: MusicXML, kern and ABC (the demo extra)",
    "random-tree": "the distances of a random tree with 18 leaves, which the search must rebuild",
    "tagged-files": "22 random files, some of which share 1 kB tags",
    "file-types": "genomes, prose, MIDI files and programs",
}
