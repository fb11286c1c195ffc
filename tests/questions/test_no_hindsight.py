"""Every backtest, on two simulated trackers that differ only in what happened after the origin."""

import copy
import random
from datetime import date, datetime, timedelta

import pytest

from faultcast.demo import development, field_test
from faultcast.demo.simulation import COMPONENTS, FIRST_DAY, SimulatedRelease
from faultcast.extractors.records import Change, Issue, ReleaseDate
from faultcast.pipeline.enrich import enrich
from faultcast.pipeline.extract import extract
from faultcast.pipeline.model import model
from faultcast.pipeline.publish import publish
from faultcast.pipeline.transform import transform, transform_metrics
from faultcast.settings.adding import add
from faultcast.warehouse.loading.events import Checkpoint
from faultcast.warehouse.loading.loader import Loader
from tests.workspace import Workspace

pytestmark = pytest.mark.slow

ORIGIN, END = datetime(2023, 1, 1), datetime(2024, 2, 1)
RELEASES = [SimulatedRelease(f"1.{n}", date(2020 + n // 2, 3 + 6 * (n % 2), 1), 1.0) for n in range(8)]
QUANTILES = "expected, p025, p10, p25, p50, p75, p90, p975"
BY_THE_ORIGIN = f"JOIN releases USING (release) WHERE released_on + to_months(origin_month) <= '{ORIGIN}'"
RANKED = "model <> 'succession-planned' AND model NOT LIKE 'oracle:%'"
# What each backtest said at an origin up to ORIGIN, without how that turned out.
FORECASTS = {
    "releases": f"SELECT release, model, origin_month, month, {QUANTILES} FROM backtest_months {BY_THE_ORIGIN} "
    f"AND {RANKED}",
    "next": f"SELECT release, days_before, {QUANTILES} FROM next_backtests JOIN releases USING (release) "
    f"WHERE released_on - days_before <= '{ORIGIN}'",
    "predictors": f"SELECT release, metric, value FROM release_metrics JOIN releases USING (release) "
    f"WHERE released_on <= '{ORIGIN}'",
    "inflow": f"SELECT origin, month_start, {QUANTILES} FROM inflow_backtests WHERE origin <= '{ORIGIN}'",
    "repairs": f"SELECT origin, model, chance_from, defects, expected FROM repair_backtests WHERE origin <= '{ORIGIN}'",
    "backlog": f"SELECT origin, month_end, at_origin, {QUANTILES} FROM backlog_backtests WHERE origin <= '{ORIGIN}'",
    "hotspots": f"SELECT origin, model, modules, expected FROM hotspot_backtests WHERE origin <= '{ORIGIN}'",
}


def reports(has_history):
    """As they stood at ORIGIN."""
    chance, filed, found = random.Random(4), datetime.combine(FIRST_DAY, datetime.min.time()), []
    while (filed := filed + timedelta(days=chance.expovariate(0.4))) < ORIGIN:
        newest = max(sum(each.released_on <= filed.date() for each in RELEASES) - 1, 0)
        issue = Issue(str(len(found) + 1), filed, versions=f"1.{newest}", status="open")
        issue.type, issue.severity = chance.choice(["bug"] * 5 + ["task"]), chance.choice(["major", "minor"])
        issue.changes = [] if has_history else None
        if (closed := filed + timedelta(days=chance.lognormvariate(3.5, 1.8))) < ORIGIN:
            close(issue, closed, chance.choice(["fixed"] * 5 + ["duplicate", "wontfix"]))
        found.append(issue)
    return found


def edit(issue, when, **values):
    for name, value in values.items():
        attribute = "versions" if name == "version" else name
        if issue.changes is not None:
            issue.changes.append(Change(when, name, getattr(issue, attribute), value))
        setattr(issue, attribute, value)


def close(issue, when, resolution):
    edit(issue, when, status="closed", resolution=resolution)
    issue.resolved_at = when


def eventful(issues):
    """The same reports, after a year in which much happened to them."""
    chance, issues = random.Random(5), copy.deepcopy(issues)
    for issue in issues:
        when = ORIGIN + timedelta(days=chance.uniform(0, 300))
        if not issue.resolution:
            close(issue, when, chance.choice(["fixed", "duplicate"]))
            issue.resolved_at = chance.choice([when, None, datetime(1999, 1, 1)])
        elif issue.changes is not None and chance.random() < 0.2:
            edit(issue, when, status="reopened", resolution=None)
            issue.resolved_at = None
        if issue.changes is not None and chance.random() < 0.3:
            values = {"type": chance.choice(["bug", "task"]), "severity": "blocker", "version": "1.7"}
            edit(issue, when + timedelta(days=1), **dict([chance.choice(list(values.items()))]))
    return issues


def backtested(folder, issues, later_rate, fixes):
    """The tracker's records are stored directly, as a live tracker with history would give them."""
    space, seconds = Workspace(folder), range(0, int((END - ORIGIN).total_seconds()), int(86_400 / later_rate))
    later = [Issue(f"9{n}", ORIGIN + timedelta(seconds=n), versions="1.6", type="bug") for n in seconds]
    fixes = [*fixes, *((each.created_at, each.issue_id, "parser") for each in later)]
    development.write_repository(folder / "repo", RELEASES, fixes)
    usage = space.write("usage.csv", field_test.log(RELEASES[: 7 + (later_rate > 0.5)]))
    add(
        space.home,
        "p",
        {"repo": {"location": str(folder / "repo")}, "usage": {"location": str(usage)}},
        salt="fixed salt",
    )
    space.add(tracker="id,created\n1,2020-01-01", settings={"defects": {"excluded_resolutions": ["duplicate"]}})
    with space.home.lake().step("p", "source-tracker") as step:
        dates = [ReleaseDate("tracker", each.version, each.released_on) for each in RELEASES]
        Loader(step, "").load([*issues, *later, *dates, Checkpoint({}, observed_until=END)])
    for role in ("repo", "usage"):
        extract(space.home, "p", role)
    for step in (transform, enrich, transform_metrics):
        step(space.home, "p")
    for job in ("beta", "backtest", "repair", "hotspots"):
        model(space.home, "p", job)
    publish(space.home)
    return space


@pytest.fixture(scope="module", params=[True, False], ids=["with history", "an export"])
def two_futures(request, tmp_path_factory):
    issues, chance = reports(request.param), random.Random(6)
    fixed = [each for each in issues if each.resolution == "fixed" or not each.resolution]
    fixes = [(each.created_at, each.issue_id, chance.choice(list(COMPONENTS))) for each in fixed for _ in range(3)]
    return [
        backtested(tmp_path_factory.mktemp("future"), then, rate, fixes)
        for then, rate in ((issues, 0.3), (eventful(issues), 0.9))
    ]


@pytest.mark.parametrize("backtest", FORECASTS)
def test_nothing_after_its_origin_changes_a_past_forecast(two_futures, backtest):
    quiet, busy = (space.rows(f"{FORECASTS[backtest]} ORDER BY ALL") for space in two_futures)
    assert quiet
    assert quiet == busy


def test_the_two_futures_do_differ(two_futures):
    for table in ("backtest_totals", "inflow_backtests", "repair_backtests", "backlog_backtests", "hotspot_backtests"):
        assert two_futures[0].tables()[table] != two_futures[1].tables()[table]
