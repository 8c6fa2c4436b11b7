"""A user's files and frames, as the tables that a run asks for."""
