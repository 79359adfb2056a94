"""Comparisons with R and with the papers, the benchmark and the simulations."""
