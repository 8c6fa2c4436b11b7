"""What a spec reads, and in which order it is worked out, from the spec alone."""
