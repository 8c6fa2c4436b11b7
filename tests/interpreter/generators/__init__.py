"""Simulated specs and markets. Most are sound, and a few have a gap that the rules cannot bridge."""
