"""Builds the warehouse and the reports again from the lake."""

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.pipeline.report import publish_and_index, report
from faultcast.storage.home import Home
from faultcast.warehouse.publishing.contents import read_contents


def rebuild(home: Home) -> None:
    """Build the warehouse and the reports again from the lake."""
    lake = home.lake()
    contents = [read_contents(lake, name) for name in home.chosen()]
    if not any(each.batches or each.problem for each in contents):
        raise UsageError(f"The lake in {home.root} has no project's tables. Build them with `faultcast run`.")
    held = publish_and_index(home, force=True).problems
    for each in contents:
        if each.batches and each.project not in held:
            report(home, each.project)
    if held:
        raise FaultcastError(f"The warehouse was rebuilt, but not with new rows for: {', '.join(held)}.")
