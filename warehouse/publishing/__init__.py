"""Turns the lake into warehouse.duckdb."""
