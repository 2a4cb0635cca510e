"""The HDF5 result file, in and out. No other package uses h5py. docs/result-file.md has the layout.

- `write.py` and `read.py` turn a `Record` into a file and back, with the help of `hdf5.py`.
  `sparse.py` adds the parts of a sparse result, and `item_files.py` the encoded items.
  `works.py` adds the works of `versions`, `metadata.py` the items' columns, and `update.py` what an update changed.
  `named_traits.py` adds the table that `describe` reads.
  `known_items.py` hands an update the items that it need not encode again.
- `old_results.py` gives the job of an earlier release's result the keys that it ran with.
- `lookup.py` opens a result, and reads single rows for a question.
- `result_file.py` is what a running job saves through. It uses `claim.py` to keep other jobs away, and
  `view_files.py` for the large views of an unfinished result, which `hdf5_matrix.py` reads on demand.
  `set_aside.py` names the earlier results that it keeps.
- `atomic.py` replaces any file whole or not at all.
- All reading goes through `damage.py`, which checks each byte against the trailer of `checksums.py`. A file with no
  trailer gets the checks of `plausibility.py`.
- `matrix_input.py` reads a job's ready matrix, which may be a result. `disk_use.py` estimates a result's size.
"""
