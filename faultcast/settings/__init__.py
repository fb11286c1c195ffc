"""The project file: its sections, and reading and writing it."""
