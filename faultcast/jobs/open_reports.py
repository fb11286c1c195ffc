"""Which reports are open, and in which order they need attention. Both are pieces of SQL."""

from faultcast.extractors.meanings.levels import LEVELS

# For WHERE, on `issues LEFT JOIN repair_times`. Some workflows reopen a report and leave its resolution, and its
# closing date too.
IS_OPEN = """coalesce(
    lower(status) IN ('reopened', 'open', 'new', 'assigned', 'in progress', 'to do') OR outcome = 'open'
        OR (outcome IS NULL AND resolution IS NULL AND resolved_at IS NULL AND lower(status) IS DISTINCT FROM 'closed'),
    false
)"""
# For ORDER BY, on rows of `issues`: the most serious first. A defect with no level counts as medium.
MOST_SERIOUS = f"list_position({[*LEVELS]}, coalesce(level, 'medium'))"
MOST_PRESSING = f"{MOST_SERIOUS}, created_at, issue_id"
