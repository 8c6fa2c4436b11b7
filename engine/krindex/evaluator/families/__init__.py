"""Every member of a family at once."""
