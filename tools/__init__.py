"""Scripts that build and check the docs and the distribution."""
