"""The HDF5 result file, in and out. No other package uses h5py. docs/reference/result-file.md has the layout.

HDF5 that is updated in place does not survive a kill, so each save writes a new file and moves it into place. The file
ends in checksums, and every byte that is read is held against them. A running job claims its result, so that no other
writes there, and keeps the result that it replaces.

A result is read whole as a `Record`, or a row at a time through a `Lookup`, which is quick to load. What an earlier
release stored otherwise is brought up to date in `old_results.py`.
"""
