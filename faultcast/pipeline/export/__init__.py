"""Writes the published tables to where other tools read them."""
