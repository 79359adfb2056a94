"""Monte Carlo and permutation tests."""
