"""What a security is worth, what it pays, and when it leaves."""
