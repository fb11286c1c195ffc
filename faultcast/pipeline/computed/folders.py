"""The folders that defects' fixes touch. They say where the defects are, in a project that gives most no component."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date

from faultcast.warehouse.database import Connection

# A folder that more of the fixed defects touch says too little, and is divided into its subfolders.
LARGEST_SHARE = 0.3
# A fix that touches more folders is a sweeping change, and says nothing of where its defect was.
MOST_FOLDERS = 5
TOP_FOLDER = "(top folder)"
_FEW_HAVE_COMPONENTS = """
SELECT count(component) < count(*) / 2 FROM defect_states
WHERE known_until IS NULL AND day > (SELECT max(day) FROM defect_states) - INTERVAL 2 YEAR
"""
_FIXED_PATHS = """
SELECT issue_id, present_path, min(linked_at)::DATE
FROM commit_issues JOIN file_changes USING (commit_id) SEMI JOIN defect_states USING (issue_id)
WHERE is_product AND linked_at < (SELECT as_of + 1 FROM observation)
GROUP BY ALL ORDER BY ALL
"""


def fix_folders(connection: Connection) -> Iterator[tuple[str, str, str]]:
    """Yield each fixed defect with each folder of product code that its fix touches, and the day it was linked."""
    if not connection.execute(_FEW_HAVE_COMPONENTS).fetchall()[0][0]:
        return
    touched: defaultdict[str, list[tuple[str, date]]] = defaultdict(list)
    for issue_id, path, day in connection.execute(_FIXED_PATHS).fetchall():
        touched[issue_id].append((path, day))
    defects = Counter(each for own in touched.values() for each in {f for path, _ in own for f in _folders_above(path)})

    def folder_of(path: str) -> str:
        above = _folders_above(path) or [TOP_FOLDER]
        return next((folder for folder in above if defects[folder] <= LARGEST_SHARE * len(touched)), above[-1])

    for issue_id, own in touched.items():
        first_days = {folder_of(path): day for path, day in sorted(own, key=lambda each: each[1], reverse=True)}
        if len(first_days) <= MOST_FOLDERS:
            yield from ((issue_id, folder, str(day)) for folder, day in first_days.items())


def _folders_above(path: str) -> list[str]:
    """Return the folders that hold a file, the outermost first."""
    return [path[:place] for place, character in enumerate(path) if character == "/"]
