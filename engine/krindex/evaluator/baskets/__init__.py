"""Choosing, sizing and holding securities, and adding up what is held."""
