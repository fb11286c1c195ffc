"""Raw tables to per-release tables, one SQL file each."""
