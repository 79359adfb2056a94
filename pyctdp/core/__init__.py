"""What an analysis is made of: selection, geometry, the method object and the aids. Private."""
