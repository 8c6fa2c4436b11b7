"""Levels during the day: ticks to yields to prices, then the closing formulas."""
