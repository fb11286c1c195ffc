"""Who knows each module: those who wrote most of its changes, and whether they still commit."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from faultcast.base.rows import Row
from faultcast.warehouse.database import Connection

MIN_SHARE, MAX_EXPERTS = 0.1, 3
# Someone who has made no commit for this long is taken to have left.
LEFT_AFTER_DAYS = 365

# A change counts by the root of its lines, so that neither one import nor many small edits decide.
_CHANGES = """
SELECT present_path, author, sum(sqrt(coalesce(added, 0) + 1))
FROM file_changes JOIN made USING (commit_id)
WHERE NOT is_picked AND is_bot IS NOT true AND author IS NOT NULL AND (files <= ? OR deleted = 0)
GROUP BY ALL ORDER BY ALL
"""
_LAST_COMMITS = """
SELECT author, [max(committed_at)::DATE, any_value(as_of)] FROM made, observation GROUP BY author
"""


def experts(connection: Connection, module_of_path: Mapping[str, str], sweeping_files: int) -> Iterator[Row]:
    """Yield the rows of module_experts. The connection must have ModuleHistory's table `made`."""
    weights: defaultdict[str, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
    for path, author, weight in connection.execute(_CHANGES, [sweeping_files]).fetchall():
        if module := module_of_path.get(path):
            weights[module][author] += weight
    last_commits = dict(connection.execute(_LAST_COMMITS).fetchall())
    for module, by_author in weights.items():
        total = sum(by_author.values())
        for place, (person, weight) in enumerate(Counter(by_author).most_common(MAX_EXPERTS)):
            last, as_of = last_commits[person]
            if not place or weight >= MIN_SHARE * total:
                figures = {"share": round(weight / total, 6), "last_commit_on": last}
                yield {"module": module, "person": person, "has_left": (as_of - last).days > LEFT_AFTER_DAYS} | figures
