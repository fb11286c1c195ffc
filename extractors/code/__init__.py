"""Measures of source code, taken straight from git objects."""
