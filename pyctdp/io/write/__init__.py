"""Writers, a file for each format."""
