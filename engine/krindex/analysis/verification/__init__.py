"""Checking a spec: its needs, its examples and the conformance properties."""
