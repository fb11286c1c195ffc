"""Numerics only: arrays in, results out."""
