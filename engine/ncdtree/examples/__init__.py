"""Inputs and jobs to try.

`music.py` takes real pieces from music21, and versions of them from `variations.py`. `controlled.py` makes up the
paper's three controlled experiments, and `recordings.py` some sound. `write.py` puts any of those into a folder.
"""

EXAMPLES = {
    "music": "24 real pieces in four styles, from the corpus of music21 (the demo extra)",
    "scores": "the same four styles as scores: MusicXML, kern and ABC (the demo extra)",
    "versions": "12 real pieces and 6 copies, versions and excerpts of them, to be sorted out (the demo extra)",
    "recordings": "5 made-up songs, each in three recordings and a MIDI file; the sound is made on the spot",
    "random-tree": "the distances of a random tree with 18 leaves, which the search must rebuild",
    "tagged-files": "22 random files, some of which share 1 kB tags",
    "file-types": "genomes, prose, MIDI files and programs",
}
