"""The stages of a job, in order, and the commands that are built from them."""
