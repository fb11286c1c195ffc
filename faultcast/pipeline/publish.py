"""Publishes every project's tables as warehouse.duckdb."""

from faultcast.home import Home
from warehouse.publish import publish as publish_lake


def publish(home: Home, *, force: bool = False) -> bool:
    """Return whether the warehouse changed. Files that no manifest lists any more are then deleted."""
    lake = home.lake()
    changed = publish_lake(lake, home.projects, home.warehouse, force=force)
    for name in home.projects():
        lake.sweep(name)
    return changed
