"""Ours and the peers, side by side: ``python -m validation.benchmark [section ...]``."""
