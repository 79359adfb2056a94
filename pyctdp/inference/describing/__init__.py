"""Descriptions of axes and classes by other variables."""
