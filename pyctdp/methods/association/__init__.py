"""Log-linear and RC association models."""
