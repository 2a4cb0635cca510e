"""From a file's content to the bytes that the compressor sees. This choice decides what "alike" means.

An `Encoding` gives an item one or more *views*, such as its rhythm and its harmony, each a string of bytes. It also
says how those are measured, how it is described to users, and how it finds works if it does. Other packages ask it,
and take it from `table.py` by name.

Beside the views, music gets traits for attribution, named traits for explaining, and lines for typed fragments.
"""
