"""One reader for each format. Each gives cells, a data frame or counts."""
