"""`faultcast airflow`: a local Airflow on SQLite and loopback. It is started as processes, never imported."""

from pathlib import Path

import faultcast


def dags_folder() -> Path:
    """The wheel carries the DAG files as data. In a checkout they are at its top."""
    package = Path(faultcast.__file__).parent
    return package / "dags" if (package / "dags").is_dir() else package.parent / "dags"
