"""Filling the missing values of a table or of variables from their own axes."""
