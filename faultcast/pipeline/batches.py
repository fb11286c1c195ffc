"""Divides projects into batches for an orchestrator, since a process for each small step costs more than the step."""

import math
from collections.abc import Callable, Sequence

from faultcast.pipeline.project_size import is_large
from faultcast.storage.home import Home

# Under Airflow's default limit of 1,024 mapped tasks.
MAX_TASKS = 1000
# A task takes seconds to start, so fewer projects than the first are not worth a second one.
MIN_BATCH_PROJECTS, MAX_BATCH_PROJECTS = 10, 50


def in_batches(names: Sequence[str]) -> list[list[str]]:
    """Divide projects into batches of about equal size."""
    wanted = max(min(2, math.ceil(len(names) / MIN_BATCH_PROJECTS)), math.ceil(len(names) / MAX_BATCH_PROJECTS))
    count = min(wanted, MAX_TASKS)
    return [list(names[start::count]) for start in range(count)]


def small_projects(home: Home, names: Sequence[str], tasks_of: Callable[[str], int]) -> list[str]:
    """Return the projects that go in batches: all but the large ones, of which half the limit's worth run alone."""
    alone = set(first_that_fit([name for name in names if is_large(home, name)], tasks_of, MAX_TASKS // 2))
    return [name for name in names if name not in alone]


def first_that_fit(names: Sequence[str], tasks_of: Callable[[str], int], room: int = MAX_TASKS) -> list[str]:
    """Return the projects that get tasks of their own, within a limit on those."""
    chosen = []
    for name in names:
        if (tasks := tasks_of(name)) <= room:
            chosen.append(name)
            room -= tasks
    return chosen
