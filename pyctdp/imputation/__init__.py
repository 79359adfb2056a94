"""Filling the gaps of a table or of variables from their own axes."""
