"""A reading of an analysis in plain words."""
