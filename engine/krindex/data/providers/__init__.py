"""Data that krindex brings: downloads and the sample market."""
