"""The encodings of recordings. Both start from the spectra of `spectra.py`.

- `chroma.py`: which pitch classes sound, for other recordings and scores of a piece. `pitches.py` finds them.
- `timbre.py`: how it sounds.
"""
