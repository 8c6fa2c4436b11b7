"""Names, cells and units: what a piece of text means."""
