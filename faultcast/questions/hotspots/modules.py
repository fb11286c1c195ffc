"""A project's history as the arrays that the hotspot models are handed."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from faultcast.jobs.module_naming import OTHERS, Naming
from faultcast.models.hotspots import coupling, lineage
from faultcast.models.hotspots.module_state import (
    YEAR,
    Changes,
    Faults,
    ModuleState,
    Sizes,
    faults_between,
    module_state,
)
from faultcast.models.hotspots.papers import MAX_GROUPS, Year
from faultcast.models.scores import Integers
from faultcast.settings.sections import Hotspots
from faultcast.warehouse.database import Connection

# A change picked onto several branches counts once, where it came first.
_PREPARE = """
CREATE TEMP TABLE made AS
SELECT *, row_number() OVER (ORDER BY committed_at, commit_id) AS commit, dense_rank() OVER (ORDER BY author) AS person,
    copy_of IS NOT NULL AS is_picked
FROM commits JOIN (SELECT commit_id, count(*) AS files FROM file_changes GROUP BY commit_id) USING (commit_id)
WHERE committed_at < (SELECT as_of + 1 FROM observation);

CREATE TEMP VIEW all_sizes AS FROM file_sizes UNION ALL BY NAME FROM foreign_file_sizes;

CREATE TEMP TABLE paths AS
SELECT path, row_number() OVER (ORDER BY path) - 1 AS number
FROM (SELECT path FROM file_changes UNION SELECT old_path FROM file_changes UNION SELECT path FROM all_sizes)
WHERE path IS NOT NULL
"""
_CHANGES = """
SELECT epoch(committed_at) / 86400 + $1 AS day, commit, person, new.number AS path,
    coalesce(old.number, -1) AS old_path,
    coalesce(added, 0)::DOUBLE AS added, coalesce(deleted, 0)::DOUBLE AS deleted, is_picked,
    files <= $2 AND NOT coalesce(regexp_matches(subject, $3, 'i'), false)
        AND coalesce(added + deleted > 0, false) AS counts
FROM file_changes JOIN made USING (commit_id) JOIN paths AS new USING (path)
LEFT JOIN paths AS old ON old.path = old_path
ORDER BY committed_at, commit, old_path IS NULL, path
"""
# Generated and vendored files are not measured, and take the usual shares of code and of branches.
_SIZES = """
SELECT number, path, role, lines, coalesce(code_lines, 0.7 * lines)::DOUBLE, coalesce(branches, 0.08 * lines)::DOUBLE
FROM all_sizes JOIN paths USING (path) WHERE day = ? ORDER BY number
"""
_FIXES = """
SELECT commit, dense_rank() OVER (ORDER BY evidence, fault) AS defect, epoch(known_from) / 86400 + $1 AS known_from,
    coalesce(epoch(known_until) / 86400 + $1, 'infinity') AS known_until
FROM made JOIN fixes USING (commit_id) ORDER BY ALL
"""


@dataclass(frozen=True)
class Modules:
    """The modules that exist on one day. `module_of` has each file's place in `names`, or -1.

    `module_of_path` has the files that are ranked, and `left_out` the others, each with why.
    """

    names: list[str]
    module_of_path: dict[str, str]
    left_out: dict[str, str]
    module_of: Integers
    known: ModuleState


class ModuleHistory:
    """A project's changes and fixes, by files that are followed through their renames."""

    def __init__(self, connection: Connection, rules: Hotspots) -> None:
        self._connection = connection
        self._naming = Naming(rules)
        connection.execute(_PREPARE)
        epoch = date(1970, 1, 1).toordinal()
        rows: Any = connection.execute(
            _CHANGES, [epoch, rules.sweeping_files, rules.sweeping_subjects or "$^"]
        ).fetchnumpy()
        self.days = [
            day for (day,) in connection.execute("SELECT DISTINCT day FROM file_sizes ORDER BY day").fetchall()
        ]
        self.first_day = float(rows["day"].min(initial=np.inf))
        cuts: dict[object, int] = {
            day: int(np.searchsorted(rows["day"], day.toordinal())) for day in (*self.days, date.max)
        }
        self._paths = [path for (path,) in connection.execute("SELECT path FROM paths ORDER BY number").fetchall()]
        file, self._file_of_path = lineage.follow(
            rows["path"], rows["old_path"], (rows["deleted"] > 0).tolist(), len(self._paths), cuts
        )
        self._files = max(len(self._paths), int(file.max(initial=0)) + 1)
        own = rows["counts"] & ~rows["is_picked"]
        self._changes = Changes(
            day=rows["day"][own],
            commit=rows["commit"][own],
            author=rows["person"][own],
            file=file[own],
            added=rows["added"][own],
            deleted=rows["deleted"][own],
        )
        fixes: Any = connection.execute(_FIXES, [epoch]).fetchnumpy()
        counted = np.flatnonzero(rows["counts"])
        change_rows, cited = _matching_rows(rows["commit"][counted], fixes["commit"])
        touched = counted[change_rows]
        self._faults = Faults(
            day=rows["day"][touched],
            defect=fixes["defect"][cited],
            file=file[touched],
            known_from=fixes["known_from"][cited],
            known_until=fixes["known_until"][cited],
        )
        self.fixes = len(np.unique(self._faults.defect[np.isinf(self._faults.known_until)]))
        self.groups = [OTHERS]

    def files_on(self, day: date) -> tuple[list[tuple[Any, ...]], dict[str, str]]:
        """Return the rows of _SIZES for the files that are ranked, and why each of the others is not."""
        files = self._connection.execute(_SIZES, [day]).fetchall()
        left_out = {path: why for _, path, role, *_ in files if (why := self._naming.why_left_out(path, role))}
        return [file for file in files if file[1] not in left_out], left_out

    def partners(self, day: date) -> Iterator[tuple[str, str, int, int]]:
        """Yield each file of that day with each usual partner, their commits together, and its own commits."""
        numbered = self._connection.execute(_SIZES, [day]).fetchall()
        path_of_file = {int(self._file_of_path[day][number]): path for number, path, *_ in numbered}
        for file, partner, together, changes in coupling.partners(self._changes, list(path_of_file), day.toordinal()):
            yield path_of_file[file], path_of_file[partner], together, changes

    def known_on(self, day: date) -> Modules | None:
        """Return the modules as that day began, or None if there were none.

        Ask in order of days: organisations are numbered as they first appear, the largest first.
        """
        files, left_out = self.files_on(day)
        if not files:
            return None
        numbers, paths, _, *sizes = (list(column) for column in zip(*files, strict=True))
        module_of_path = {path: self._naming.module(path) for path in paths}
        names, first, place = np.unique(list(module_of_path.values()), return_index=True, return_inverse=True)
        module_of = np.full(self._files, -1)
        module_of[self._file_of_path[day][numbers]] = place
        owners = [self._naming.organisation(paths[index]) for index in first.tolist()]
        large = [
            name for name, size in Counter(owners).most_common() if size >= len(owners) / 20 and name not in self.groups
        ]
        self.groups = [*self.groups, *large][:MAX_GROUPS]
        group = np.array([self.groups.index(name) if name in self.groups else 0 for name in owners])
        totals = Sizes(*(np.bincount(place, each).astype(float) for each in sizes))
        known = module_state(self._changes, self._faults, module_of, totals, group, day.toordinal())
        return Modules(names.tolist(), module_of_path, left_out, module_of, known)

    def faults(self, modules: Modules, start: date, end: date) -> Any:
        """Return each module's faults from `start` up to `end`."""
        return faults_between(self._faults, modules.module_of, len(modules.names), start.toordinal(), end.toordinal())

    def years(self, modules: Mapping[date, Modules], known_until: date) -> dict[float, Year]:
        """Return the year from each of these days, if it had ended by `known_until`. The keys are ordinal days."""
        years = {}
        for day, found in modules.items():
            end = date(day.year + 1, 1, 1) if (day.month, day.day) == (1, 1) else day + timedelta(YEAR)
            if end <= known_until:
                years[float(day.toordinal())] = Year(found.known, self.faults(found, day, end))
        return years


def _matching_rows(left: Integers, right: Integers) -> tuple[Integers, Integers]:
    """Join two arrays on their values: return the places in each of every equal pair. `right` must be sorted."""
    first_match = np.searchsorted(right, left, "left")
    match_counts = np.searchsorted(right, left, "right") - first_match
    left_rows = np.repeat(np.arange(len(left)), match_counts)
    # A left row's pairs take its matches one after another, from the first.
    first_pair = np.cumsum(match_counts) - match_counts
    right_rows = first_match[left_rows] + np.arange(len(left_rows)) - first_pair[left_rows]
    return left_rows, right_rows
