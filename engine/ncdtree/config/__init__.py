"""The job file.

Each key belongs to a section, which gives it its default and its limits. The schema adds the rules that hold between
sections. A file and its `--set` overrides are read into that schema, and any fault is named with its line.
"""
