"""Stores a source's records in the lake, and holds back a load that would lose too many."""
