"""Barycentric discriminant analysis and DISQUAL."""
