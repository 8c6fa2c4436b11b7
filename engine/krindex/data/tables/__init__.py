"""Sheets to typed, merged tables."""
