"""Recognising rows that are totals of other rows. Only their sums prove it."""
