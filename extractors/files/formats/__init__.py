"""The formats in which a table may be saved, each reduced to numbered rows of text."""
