"""Figures that sum up a run: holdings, statistics, fingerprints and sweeps."""
