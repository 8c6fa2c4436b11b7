"""Reading the data, laying out the days, and putting each input on them."""
