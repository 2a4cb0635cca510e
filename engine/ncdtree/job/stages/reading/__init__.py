"""The reading stage: from a job's input to a record with no distances yet.

Rank 0 lists the files, and all ranks encode them. A dense job then hands all items' bytes to every rank. A sparse job's
are too many for that, so they wait in files, the *shards*. So do those of recordings, which are slow to decode again.
"""
