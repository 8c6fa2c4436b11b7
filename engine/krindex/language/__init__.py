"""Formula text to typed tree to polars expression."""
