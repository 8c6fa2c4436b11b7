"""Files to sheets: their formats, and where the table lies in them."""
