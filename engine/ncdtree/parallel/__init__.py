"""Ranks: starting them, sharing out work, exchanging results and stopping together."""
