"""The order in which open defects need attention."""

from faultcast.extractors.meanings.levels import LEVELS

# For ORDER BY, on rows of `issues`: the most serious first, then the oldest. A defect with no level counts as medium.
MOST_PRESSING = f"list_position({[*LEVELS]}, coalesce(level, 'medium')), created_at, issue_id"
