"""What a result holds, as plain data. Nothing here reads a file, writes one, or analyses anything.

A `Record` is the whole result at any stage. The stages fill it, `store/` saves and loads it, and `questions/` asks it.
Its large parts, the views and the encoded items, may stay in their files until they are asked for.
"""
