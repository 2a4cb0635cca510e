"""Scores: kern, MusicXML, MEI and ABC, which `table.py` lists.

Each becomes the written bars of `bars.py`. `repeats.py` puts those in playing order, and `playing.py` makes notes.

- ABC is read directly: `abc.py`, with `abc_tunes.py`, `abc_fields.py`, `abc_voice.py`, `abc_order.py` and
  `abc_limits.py`.
- `kern.py` and `musicxml.py` (with `musicxml_repeats.py`) have verovio (`library.py`) convert to MEI.
- MEI is read by `mei.py`, with `mei_shorthand.py`, `mei_measures.py` and `mei_layers.py`. `xml.py` parses safely.

verovio can crash or hang, so all this runs in a process apart: `convert.py` asks `worker.py`, by `pipe_messages.py`.
"""
