"""Mine a project's history and forecast its defects."""
