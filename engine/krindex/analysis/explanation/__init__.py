"""Why a level, a holding or a row is what it is."""
