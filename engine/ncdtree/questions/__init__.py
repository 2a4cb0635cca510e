"""What users ask of a result, or of some pieces.

Each question is one file or folder here, named as its command and its public function are. It holds the computation,
the answer's type, and the answer in words. The command line only turns flags into a call of that function.

A question begins with `subject.opened`, which takes a result's path or a value of the Python API. Those that bring
new files read and measure them through `new_items/`. Questions run in one process, and never write to a result.
"""
