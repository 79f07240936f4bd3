"""Cores, clusters and checkpoints."""
