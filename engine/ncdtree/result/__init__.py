"""What a result holds. Nothing here reads a file or writes one.

A `Record` is the whole result at any stage. The stages fill it, `store/` saves and loads it, and `questions/` asks it.
Its distances stand behind one interface, `KnownDistances`, so no question needs to know whether they are dense or
sparse. Its large parts, the views and the encoded items, may stay in their files until they are asked for.
"""
