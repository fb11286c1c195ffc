"""The alerts that come from the forecasts: of one release, and of all defects together."""
