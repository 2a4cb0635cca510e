"""Compressors, and the normalized compression distance."""
