"""Predicting a growth curve's parameters from a release's metrics, after Li, Herbsleb and Shaw (2005)."""
