"""A project's history as the arrays that the hotspot models are handed."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from fnmatch import translate
from functools import cache
from typing import Any

import numpy as np

from faultcast.models.hotspots import lineage
from faultcast.models.hotspots.papers import MAX_GROUPS
from faultcast.models.hotspots.snapshot import Changes, Faults, Integers, Snapshot, faults_between, snapshot
from faultcast.settings.sections import Hotspots
from faultcast.warehouse.database import Connection

# A change picked onto several branches counts once, where it came first.
_PREPARE = """
CREATE TEMP TABLE made AS
SELECT *, row_number() OVER (ORDER BY committed_at, commit_id) AS commit, dense_rank() OVER (ORDER BY author) AS person,
    copy_of IS NOT NULL AS is_picked
FROM commits JOIN (SELECT commit_id, count(*) AS files FROM file_changes GROUP BY commit_id) USING (commit_id)
WHERE committed_at < (SELECT as_of + 1 FROM observation);

CREATE TEMP TABLE paths AS
SELECT path, row_number() OVER (ORDER BY path) - 1 AS number
FROM (SELECT path FROM file_changes UNION SELECT old_path FROM file_changes UNION SELECT path FROM file_sizes)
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
_CITED = """
SELECT commit, dense_rank() OVER (ORDER BY issue_id) AS defect,
    epoch(greatest(known_from, linked_at::DATE)) / 86400 + $1 AS known_from,
    coalesce(epoch(known_until) / 86400 + $1, 'infinity') AS known_until
FROM made JOIN commit_issues USING (commit_id) JOIN cited_defects USING (issue_id) WHERE NOT is_picked ORDER BY ALL
"""
_WORDED = """
SELECT commit, commit AS defect, $1::DOUBLE AS known_from, 'infinity'::DOUBLE AS known_until
FROM made WHERE sounds_like_fix AND NOT is_picked ORDER BY ALL
"""
OTHERS = "others"


@dataclass(frozen=True)
class Modules:
    """The modules that exist on one day. `module_of` has each file's place in `names`, or -1."""

    names: list[str]
    module_of: Integers
    known: Snapshot


class ModuleHistory:
    """A project's changes and fixes, by files that are followed through their renames."""

    def __init__(self, connection: Connection, rules: Hotspots, from_messages: bool) -> None:
        self._connection = connection
        self.module, self._organisation = _naming(rules)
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
        fixes: Any = connection.execute(_WORDED if from_messages else _CITED, [epoch]).fetchnumpy()
        counted = np.flatnonzero(rows["counts"])
        # Joins each counted change with every row of `fixes` for its commit.
        first, last = (np.searchsorted(fixes["commit"], rows["commit"][counted], side) for side in ("left", "right"))
        touched, cited = np.repeat(counted, last - first), np.repeat(last - np.cumsum(last - first), last - first)
        cited = cited + np.arange(len(cited))
        self._faults = Faults(
            day=rows["day"][touched],
            defect=fixes["defect"][cited],
            file=file[touched],
            known_from=fixes["known_from"][cited],
            known_until=fixes["known_until"][cited],
        )
        self.fixes = len(np.unique(self._faults.defect[np.isinf(self._faults.known_until)]))
        self.groups = [OTHERS]

    def known_on(self, day: date) -> Modules | None:
        """Return the modules as that day began, or None if there were none.

        Ask in order of days: organisations are numbered as they first appear, the largest first.
        """
        query = "SELECT number, lines FROM file_sizes JOIN paths USING (path) WHERE day = ? ORDER BY number"
        files = [
            (path, size)
            for path, size in self._connection.execute(query, [day]).fetchall()
            if self.module(self._paths[path])
        ]
        if not files:
            return None
        numbers, sizes = np.array(files).T
        paths = [self._paths[number] for number in numbers.tolist()]
        names, first, place = np.unique(
            [str(self.module(path)) for path in paths], return_index=True, return_inverse=True
        )
        module_of = np.full(self._files, -1)
        module_of[self._file_of_path[day][numbers]] = place
        owners = [self._organisation(paths[index]) for index in first.tolist()]
        large = [
            name for name, size in Counter(owners).most_common() if size >= len(owners) / 20 and name not in self.groups
        ]
        self.groups = [*self.groups, *large][:MAX_GROUPS]
        group = np.array([self.groups.index(name) if name in self.groups else 0 for name in owners])
        known = snapshot(
            self._changes, self._faults, module_of, np.bincount(place, sizes).astype(float), group, day.toordinal()
        )
        return Modules(names.tolist(), module_of, known)

    def faults(self, modules: Modules, start: date, end: date) -> Any:
        """Return each module's faults from `start` up to `end`."""
        return faults_between(self._faults, modules.module_of, len(modules.names), start.toordinal(), end.toordinal())


def _naming(rules: Hotspots) -> tuple[Callable[[str], str | None], Callable[[str], str]]:
    """Return two functions of a path: its module, or None if it is left out; and its organisation."""
    groups, organisations = _matcher(rules.groups), _matcher(rules.organisations)
    excluded = _matcher({"excluded": rules.exclude})

    @cache
    def module(path: str) -> str | None:
        folder = "/".join(path.split("/")[:-1][: rules.depth]) or "."
        return None if excluded(path) else groups(path) or (folder if rules.depth else path)

    @cache
    def organisation(path: str) -> str:
        top, slash, _ = path.partition("/")
        return (organisations(path) if rules.organisations else slash and top) or OTHERS

    return module, organisation


def _matcher(named: Mapping[str, Sequence[str]]) -> Callable[[str], str | None]:
    """Return a function that gives the first name with a pattern for a path. A folder stands for all in it."""
    patterns = {
        name: re.compile("|".join(translate(glob.strip("/") + end) for glob in globs for end in ("", "/*")) or "(?!)")
        for name, globs in named.items()
    }
    return lambda path: next(
        (name for name, each in patterns.items() if each.match(path) or each.match(f"/{path}")), None
    )
