"""One file per method: table -> engine -> result. Private; `pyctdp` exports the functions."""
