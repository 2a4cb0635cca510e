"""Scores: kern, MusicXML and MEI through verovio, and ABC.

Each becomes `bars`, which `playing` turns into notes by one set of rules. That happens in `worker`, a process apart.
"""
