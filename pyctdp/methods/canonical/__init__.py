"""Canonical correspondence analysis."""
