"""The labelled four-way table, its bands, checks and recodings. Private but for `Table`."""

from .table import Table, as_table

__all__ = ["Table", "as_table"]
