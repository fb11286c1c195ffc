"""Reliability growth curves and their fits."""
