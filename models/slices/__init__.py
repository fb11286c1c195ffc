"""Forecasts of the defects in each component, severity and team."""
