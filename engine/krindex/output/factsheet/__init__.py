"""The parts of a factsheet, as text that is ready for the page. `output/report.py` puts them together."""
