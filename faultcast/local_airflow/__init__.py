"""`faultcast airflow`: a local Airflow on SQLite and loopback. It is started as processes, never imported."""

from pathlib import Path


def dags_folder() -> Path:
    """Return the folder of the DAG files.

    The wheel carries the DAG files as data. In a checkout they are at its top.
    """
    package = Path(__file__).parents[1]
    return package / "dags" if (package / "dags").is_dir() else package.parent / "dags"
