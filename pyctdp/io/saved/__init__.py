"""The netCDF files that hold a table or a result whole."""
