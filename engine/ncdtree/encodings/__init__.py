"""From a file's content to the bytes that the compressor sees. `table.py` lists the encodings."""
