"""Labelled results, aids to interpretation and partial points. Private."""
