"""Several tables on the same rows."""
