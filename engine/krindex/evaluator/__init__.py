"""A Methodology and tables to levels."""
