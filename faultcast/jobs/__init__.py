"""Model jobs: each reads a project's tables, calls the models and returns rows."""
