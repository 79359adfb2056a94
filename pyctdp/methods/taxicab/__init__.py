"""Taxicab CA, and the other tools of Choulakian (2021)."""
