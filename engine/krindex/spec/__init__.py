"""YAML with positions to a checked, frozen Methodology."""
