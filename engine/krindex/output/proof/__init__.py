"""A workbook that proves a day: the spec's formulas as Excel formulas, above that day's inputs."""
