"""The reading stage: from a job's input to a record with no distances yet.

- `finding.py`: rank 0 lists the files, as a `Source` for each item.
- `encode.py`: all ranks turn those into `EncodedItem`s, which rank 0 gathers.
- `new_record.py` makes the record of the items, or of a ready matrix.
- `packed_items.py` hands the items' bytes to every rank, as one `PackedItems`.

A sparse job's items are too many for that, so `shards.py` keeps them in files. It also saves the reading of recordings.
"""
