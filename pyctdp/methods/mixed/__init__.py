"""Analyses of numbers, categories and counts together."""
