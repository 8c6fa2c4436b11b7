"""A methodology and some data to levels. `pipeline.py` gives the stages in order."""
