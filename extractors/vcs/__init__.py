"""Version history: git, and CVS by way of git."""
