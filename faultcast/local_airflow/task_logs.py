"""The local Airflow's logging. Its tasks' logs are on this disk, so no worker is asked for them."""

from copy import deepcopy
from typing import Any

from airflow.config_templates.airflow_local_settings import DEFAULT_LOGGING_CONFIG
from airflow.utils.log.file_task_handler import FileTaskHandler


class LocalTaskHandler(FileTaskHandler):
    """Reads a task's log from the disk alone. Airflow's own shows an error for a running task if nobody serves it."""

    def _read_from_logs_server(self, *_: Any, **__: Any) -> Any:
        return [], []


CONFIG = deepcopy(DEFAULT_LOGGING_CONFIG)
CONFIG["handlers"]["task"]["class"] = f"{__name__}.LocalTaskHandler"
