"""Reads what a report's title and body say. A body is never stored: only what is read from it here."""
