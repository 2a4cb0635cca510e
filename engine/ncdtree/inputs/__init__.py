"""Which items a job has, before any is read.

They come from folders, archives and globs, or from the rows of a manifest. Either way each is a `Source`, with its
files, its group, and a label that no other has. Their order depends on those names alone, and never on the disk, so the
same files always make the same job.
"""
