"""The studio's pages. They show what the session holds, and calculate nothing."""
