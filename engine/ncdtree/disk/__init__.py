"""Files as they lie on a disk: plain, compressed, or in an archive, which is a folder like any other.

Other packages go through `paths.py`, whose paths may lead into an archive. It reads zip and tar files with
`archives.py`, and gzip, bzip2, xz and zstd with `compressed.py`.
`spelling.py` turns a path into the text of a list, and a stored text back into a path.
"""
