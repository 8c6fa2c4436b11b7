"""Indices published day by day, in one file from which every level can be calculated again."""
