"""Finds records and past forecasts again when their files or manifests are lost."""
