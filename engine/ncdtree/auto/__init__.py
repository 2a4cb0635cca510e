"""What `auto` comes to, so that the shortest job is a good one. Jobs, `init`, the API and the tools all choose here.

`encoding.py` picks the encoding from the kinds of file and a sample of them. `choices.py` has the rule for each other
key, with its reason. `settle.py` applies them in order, and lets a saved result keep the choices that it was made with.
"""
