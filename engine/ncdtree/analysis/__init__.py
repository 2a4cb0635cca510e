"""What can be learnt from a matrix and its tree."""
