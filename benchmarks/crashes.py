"""Replays the verdict on real crash data: Avaya's mobile apps, from Dey and Mockus.

    python -m benchmarks.crashes FOLDER

FOLDER is Data/data1_May16 of the repository tapjdey/release_qual_model. Each version of 1,000 sessions or more is
judged after 7 and 14 days, from the data up to then. A verdict is borne out if the version's later rate is on the same
side of the earlier releases' median.
"""

import sys
from collections import Counter
from datetime import date, timedelta
from pathlib import Path
from statistics import median

import duckdb
import numpy as np

from benchmarks.measure import Targets
from faultcast.models.beta.totals import DailyCounts, compare, usual_dispersion
from faultcast.questions.beta.totals import NOISE_DAYS, compare_totals

VERSIONS_QUERY = (Path(__file__).parents[1] / "transforms/core/usage/beta_versions.sql").read_text()
WAYS = ("alternate days", "random days", "earlier and later days")
LOAD = """
CREATE TABLE every_day AS
SELECT "ga:appVersion" AS version, strptime("ga:date", '%Y%m%d')::DATE AS day, NULL::BIGINT AS users,
    sum("ga:visits"::BIGINT) AS sessions, sum("ga:fatalExceptions"::BIGINT) AS failures, NULL::BIGINT AS failed_users
FROM read_csv(?, delim = ';', all_varchar = true) GROUP BY ALL
"""
TABLES = """
CREATE TABLE releases (release VARCHAR, released_on DATE);
CREATE TABLE version_lines (version VARCHAR, release VARCHAR);
CREATE TABLE beta_signatures (version VARCHAR)
"""
AS_OF = f"""
CREATE OR REPLACE TABLE usage_totals AS FROM every_day WHERE day <= DATE '{{}}';
CREATE OR REPLACE TABLE beta_versions AS {VERSIONS_QUERY.partition("UNION ALL BY NAME")[2]}
"""
LARGE = """
SELECT version, started_on FROM beta_versions JOIN usage_totals USING (version)
GROUP BY ALL HAVING sum(sessions) >= 1000
"""
LATER = "SELECT 1000 * sum(failures) / sum(sessions), sum(sessions) FROM every_day WHERE version = ? AND day > ?"
DAYS = """
SELECT (day - started_on)::DOUBLE, t.failures::DOUBLE, sessions::DOUBLE
FROM usage_totals AS t JOIN beta_versions USING (version) WHERE version = ? AND sessions > 0 ORDER BY day
"""


def replayed(connection, version, day):
    """The verdict on a day, and whether it was borne out; None if it is not better or worse, or the version ended."""
    connection.execute(AS_OF.format(day))
    rows = compare_totals(connection, version)
    verdict, later = rows["beta_verdicts"][0]["verdict"], connection.execute(LATER, [version, day]).fetchone()
    if verdict not in {"better", "worse"} or later[0] is None:
        return verdict, None
    usual = median(row["per_1000"] for row in rows["beta_comparisons"] if not row["is_current"])
    print(f"  {version} on {day}: {verdict}; later {later[0]:.3g} in {later[1]} sessions, against {usual:.3g}")
    return verdict, later[0] < usual if verdict == "better" else later[0] > usual


def halves(counts):
    """A version's days split in two, in three ways."""
    places = np.arange(len(counts.day))
    choices = places % 2 == 0, np.random.default_rng(1).permutation(places % 2 == 0), places < len(places) / 2
    for way, chosen in zip(WAYS, choices, strict=True):
        yield way, [DailyCounts(counts.day[each], counts.failed[each], counts.used[each]) for each in (chosen, ~chosen)]


def main(folder):
    verdicts, told_apart, split = Counter(), Counter(), 0
    for path in sorted(folder.glob("UA-*.new")):
        connection = duckdb.connect(config={"threads": 1})
        connection.execute(LOAD, [str(path)])
        connection.execute(TABLES)
        connection.execute(AS_OF.format(date.max))
        large = connection.execute(LARGE).fetchall()
        versions = [DailyCounts(*np.array(connection.execute(DAYS, [version]).fetchall()).T) for version, _ in large]
        own = Counter(
            (age, *replayed(connection, version, start + timedelta(age - 1)))
            for version, start in large
            for age in (7, 14)
        )
        verdicts += own
        print(path.name, len(large), "versions:", dict(Counter(verdict for _, verdict, _ in own.elements())))
        usual = usual_dispersion([each.first(NOISE_DAYS) for each in versions])
        for counts in (each for each in versions if each.failed.sum() and len(each.day) > 1):
            split += 1
            told_apart.update(way for way, (one, other) in halves(counts) if compare(one, [other], usual) != "alike")
    for (age, verdict, is_borne_out), count in sorted(verdicts.items(), key=str):
        print(f"after {age} days, {verdict}, borne out {is_borne_out}: {count}")
    right, wrong = (sum(n for key, n in verdicts.items() if key[2] is outcome) for outcome in (True, False))
    with Targets() as targets:
        targets.at_least(f"verdicts borne out, {right} of {right + wrong}", 100 * right / (right + wrong), 80, "%")
        for way in WAYS:
            targets.at_most(f"{way} told apart, {told_apart[way]} of {split}", 100 * told_apart[way] / split, 10, "%")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
