"""Files in, results out. Private; `pyctdp` exports `read_table` and `load`."""
