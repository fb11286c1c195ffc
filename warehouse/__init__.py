"""Table declarations, the Parquet lake, and publishing warehouse.duckdb."""
