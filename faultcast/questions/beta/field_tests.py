"""The versions in the usage log, as the beta models are handed them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import accumulate
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultcast.base.errors import UsageError
from faultcast.models.beta.metrics import NAMES, GroupCounts, UsageLog, UserDays
from faultcast.models.beta.prediction import HORIZONS
from faultcast.models.scores import Floats
from faultcast.warehouse.database import Connection

# A version with fewer users, or silent for longer, is taken for the one in beta only if there is no other.
FEW_USERS, MAX_SILENCE = 5, timedelta(days=60)
# Others are watched beside it while they are in use. One that started well before its release was a beta of that.
MAX_WATCHED, MAX_LULL, HEAD_START = 3, timedelta(days=7), timedelta(days=7)


@dataclass(frozen=True, eq=False)
class TestedVersion:
    """One version in the usage source."""

    version: str
    release: str | None
    released_on: date | None
    started_on: date
    last_seen_on: date
    users: int


Tested = TypeVar("Tested", bound=TestedVersion)


@dataclass(frozen=True, eq=False)
class FieldTest(TestedVersion):
    """One version in a log of each user.

    `defects` has its release's field defects at each horizon, and NaN where that was not wholly observed.
    """

    has_use: bool
    defects: Floats
    log: UsageLog

    @cached_property
    def counts(self) -> GroupCounts:
        """The counts of its whole log."""
        return GroupCounts(self.log)

    def before(self, day: date) -> UsageLog:
        """Return its log as it stood when that day began."""
        return self.log.before((day - date(1970, 1, 1)).days)

    def at_age(self, days: int) -> UsageLog:
        """Return its log as it stood so many days after it started."""
        return self.before(self.started_on + timedelta(days))


def read_field_tests(connection: Connection) -> list[FieldTest]:
    """Return every version in the log, the oldest first."""
    versions = connection.execute(
        """
        SELECT version, release, released_on, started_on, last_seen_on, users, has_use,
            coalesce(list(defects ORDER BY month) FILTER (complete AND is_trained_on), []),
            coalesce(min(month) FILTER (NOT complete), 999)
        FROM beta_versions LEFT JOIN releases USING (release) LEFT JOIN defect_counts USING (release)
        WHERE version IN (SELECT version FROM beta_users)
        GROUP BY ALL ORDER BY started_on, version
        """
    ).fetchall()
    # Not in the order of the pseudonyms, or the project's salt would change the bootstrap.
    marks = "days, failure_days, new_failure_days"
    query = f"SELECT version, {marks} FROM beta_users ORDER BY version, hash({marks})"
    users: pa.Table = connection.sql(query).to_arrow_table()
    sizes = dict(connection.execute("SELECT version, users FROM beta_versions ORDER BY version").fetchall())
    starts = dict(zip(sizes, accumulate(sizes.values(), initial=0), strict=False))
    tests = []
    for version, release, released_on, started_on, last_seen_on, count, has_use, months, first_gap in versions:
        own = users.slice(starts[version], count)
        defects = np.array([sum(months[:h]) if len(months) >= h < first_gap else np.nan for h in HORIZONS])
        log = UsageLog(*(_user_days(own[name]) for name in own.column_names[1:]))
        tests.append(FieldTest(version, release, released_on, started_on, last_seen_on, count, has_use, defects, log))
    return tests


def version_in_beta(tests: Sequence[Tested], named: str | None = None) -> Tested:
    """Return the named version; else the latest that has not shipped, preferring one with real and recent use."""
    if named is not None:
        if found := [test for test in tests if named in {test.version, f"v{test.version}"}]:
            return found[0]
        known = ", ".join(test.version for test in tests[-10:])
        raise UsageError(
            f"The usage data has no version {named!r} (beta.version or --version). Its latest are: {known}."
        )
    end = max(test.last_seen_on for test in tests)
    return max(
        reversed(tests),
        key=lambda test: (test.users >= FEW_USERS, not test.released_on and end - test.last_seen_on <= MAX_SILENCE),
    )


def versions_to_watch(tests: Sequence[Tested], in_beta: Tested) -> list[Tested]:
    """Return the one in beta and the latest version of each recent release, but no beta that has shipped."""
    end = max(test.last_seen_on for test in tests)
    in_use = (test for test in tests if test.users >= FEW_USERS or not test.users)
    latest = {test.release: test for test in in_use if end - test.last_seen_on <= MAX_LULL}
    recent = sorted(latest.values(), key=tests.index)[-MAX_WATCHED:]
    return [
        test
        for test in dict.fromkeys([in_beta, *recent])
        if not test.released_on or test.started_on >= test.released_on - HEAD_START
    ]


def one_for_each_release(tests: Sequence[FieldTest]) -> list[FieldTest]:
    """Return each release's last version to start before it shipped, or failing that its first."""
    chosen: dict[str, FieldTest] = {}
    for test in tests:
        if test.release and test.has_use:
            held = chosen.setdefault(test.release, test)
            if test.started_on < (test.released_on or date.max) and test.users >= min(FEW_USERS, held.users):
                chosen[test.release] = test
    return list(chosen.values())


def metric_matrix(all_counts: Sequence[GroupCounts], window: int, common_max_failures: int) -> Floats:
    """Return a row of metrics for each version. For its MTBF, one with no failure counts as having half of one."""
    rows = []
    for counts in all_counts:
        values = counts.values(window, common_max_failures)
        values["mtbf"] = np.nan_to_num(values["mtbf"], nan=2 * values["avt"] * counts.users)
        rows.append([values[name] for name in NAMES])
    return np.array(rows)


def _user_days(lists: pa.ChunkedArray) -> UserDays:
    lengths = pc.list_value_length(lists).to_numpy()
    users = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
    return UserDays(users, pc.list_flatten(lists).cast(pa.int32()).to_numpy())


def finite(value: float) -> float | None:
    """Return a metric as it is stored: null if it is undefined or endless."""
    return value if np.isfinite(value) else None
