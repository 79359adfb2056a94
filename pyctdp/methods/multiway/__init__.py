"""Tables of three and more factors."""
