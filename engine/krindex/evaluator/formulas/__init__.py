"""Typed formulas to columns, by arithmetic on what earlier steps gave."""
