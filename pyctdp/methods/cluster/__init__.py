"""Ward's method and k-means on the axes."""
