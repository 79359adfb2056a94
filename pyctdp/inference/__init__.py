"""Sampling units, the bootstrap, tests and descriptions. Private."""
