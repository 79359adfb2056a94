"""Confidence regions, by the bootstrap."""
