"""Unrooted ternary trees: topology, quartet score, bounds and Newick text."""
