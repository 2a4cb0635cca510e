"""Find files, read them, and turn them into bytes to compress or into a ready matrix."""
