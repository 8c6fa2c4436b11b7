"""The formula grammar and the JSON Schema of a spec."""
