"""Two sets of levels side by side."""
