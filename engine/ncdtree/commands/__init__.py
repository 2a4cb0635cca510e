"""The commands that are not the job itself."""
