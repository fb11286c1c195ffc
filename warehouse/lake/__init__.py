"""The Parquet files, the manifests that list them, and the trash."""
