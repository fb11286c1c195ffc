"""Which of the releases that have not shipped are being tried out, going by the reports against them."""

from collections.abc import Mapping
from typing import TypeVar

# A release is being tried out if it has so many defects in so many days, and this share of those against any to come.
MIN_DEFECTS, RECENT_DAYS, MIN_SHARE = 2, 90, 0.15

Name = TypeVar("Name")


def being_tried(recent_defects: Mapping[Name, int]) -> list[Name]:
    """Return those that are, given each coming release's defects of the last RECENT_DAYS."""
    needed = max(MIN_DEFECTS, MIN_SHARE * sum(recent_defects.values()))
    return [release for release, defects in recent_defects.items() if defects >= needed]
