"""What a shipped release brought in, and what followed it."""
