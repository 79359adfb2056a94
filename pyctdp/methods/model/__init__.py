"""Correspondence analysis with respect to a model that the engine does not fit."""
