"""The frozen values that stages take and give."""
