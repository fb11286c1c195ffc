"""Measurements against the stated targets. Run one with `uv run python -m benchmarks.NAME`."""
