"""Judging what a run read: warnings, guards, and the cause of a missing value."""
