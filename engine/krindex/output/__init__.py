"""The terminal, files and the report."""
