"""The HDF5 result file, in and out. No other package uses h5py. docs/result-file.md has the layout.

- `write.py` and `read.py` turn a `Record` into a file and back, with the help of `hdf5.py`.
- `result_file.py` is what a running job saves through. It uses `claim.py` to keep other jobs away, and
  `view_files.py` for the large views of an unfinished result, which `hdf5_matrix.py` reads on demand.
- `atomic.py` replaces any file whole or not at all, and `damage.py` has the error for one that cannot be read.
- `matrix_input.py` reads a job's ready matrix, which may be a result. `disk_use.py` estimates a result's size.
"""
