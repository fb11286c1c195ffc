"""The gates pass on evidence, and only on evidence. All the data here is simulated."""

import os
from datetime import date, datetime, timedelta

import pytest

import faultcast
from faultcast.base.clock import utc_now
from faultcast.pipeline.alerts import evidence
from faultcast.pipeline.alerts.gate import Gate
from faultcast.pipeline.run import RunOptions, run
from tests.pipeline.alerts.test_gate import said
from tests.workspace import steady_project

pytestmark = pytest.mark.slow

STEADY = steady_project(releases=4)
HEADINGS = ["id", "created", "affects_versions", "type", "reporter", "resolved", "status", "priority", "component"]
ROWS = [[*row, f"u{n % 90}", "", "Open", "Low", f"c{n % 4}"] for n, row in enumerate(STEADY["tracker"][1:])]
END = datetime.fromisoformat(ROWS[-1][1]).replace(hour=0, minute=0, second=0)


def project(space, rows=(), releases=(), jobs=None, **sources):
    tracker = [HEADINGS, *ROWS, *rows]
    return space.add(tracker=tracker, releases=[*STEADY["releases"], *releases], **sources).model(jobs=jobs)


def report(number, created=END, version="1.4", reporter=None, resolved="", status="Open", priority="Low"):
    return [f"x{number}", created, version, "bug", reporter or f"person{number}", resolved, status, priority, "c1"]


def totals(crashes, last_day=END):
    days = [(version, count, day) for version, count in crashes.items() for day in range(20)]
    rows = [
        [(last_day - timedelta(len(days) - place - 1)).date(), version, 1000, 5000, count + day % 3]
        for place, (version, count, day) in enumerate(days)
    ]
    return [["date", "version", "users", "sessions", "crashes"], *rows]


BURSTS = {
    "by one person": lambda n: report(n, END + timedelta(minutes=7 * n), reporter="importer"),
    "closed before they were filed": lambda n: report(
        n, END + timedelta(minutes=7 * n), resolved="2015-01-01", status="Closed"
    ),
    "ten or more a minute": lambda n: report(n, END + timedelta(seconds=3700 + 2 * n), f"1.{4 - n % 2}"),
}


@pytest.mark.parametrize("sign", BURSTS)
def test_a_burst_with_evidence_raises_nothing_and_is_in_no_count(space, sign):
    project(space, map(BURSTS[sign], range(140)))
    assert said(space, Gate()) == ""
    assert sign in space.cli("check").words
    assert space.rows("SELECT sum(defects), (SELECT count(*) FROM issues) FROM daily_defects") == [
        (len(ROWS), len(ROWS) + 140)
    ]


@pytest.mark.parametrize("days", [1, 3])
def test_many_people_reporting_one_new_release_is_raised_even_beside_spam(space, days):
    disaster = [report(n, END + timedelta(n % days, minutes=n), "1.5") for n in range(150)]
    spam = [report(200 + n, END + timedelta(minutes=n), "1.5", "spammer") for n in range(20)]
    project(space, [*disaster, *spam], [["1.5", END.date()]])
    assert "Release 1.5 has had 150 defects" in said(space, Gate(["release"], "1.5"))


def test_a_components_gate_sees_the_serious_defects_that_are_its_own(space):
    earlier = [report(n, row[1], row[2], priority="Critical") for n, row in enumerate(ROWS[::25])]
    project(space, [*earlier, *(report(100 + n, END - timedelta(n), priority="Critical") for n in range(60))])
    assert "serious defects in its first" in said(space, Gate(["serious"], component="c1"))
    assert said(space, Gate(["serious"], component="c2")) == ""
    assert "No regression is watched" in said(space, Gate(["regression", "release"]))


def test_a_crashing_patch_fails_its_gate_beside_a_later_beta(space):
    usage = totals({"1.4.1": 10, "1.4.2": 10, "1.4.3": 10, "1.4.4": 300}, END + timedelta(30))
    usage += totals({"1.5b1": 10}, END + timedelta(31))[1:]
    project(space, usage=usage)
    kinds = ["release", "beta", "source"]
    assert "1.4.4 is worse than the median" in said(space, Gate(kinds, "v1.4.4"))
    assert "The usage data has no 1.4.9" in said(space, Gate(kinds, "1.4.9"))
    assert "1.4.3 has been followed by another" in said(space, Gate(kinds, "1.4.3"))
    assert said(space, Gate(kinds, "1.5b1")) == ""


def test_each_source_is_judged_by_its_own_age_and_pace(space, monkeypatch):
    usage = totals({"1.5b1": 10, "1.5b2": 10, "1.5b3": 10}, END - timedelta(45))
    project(space, usage=usage)
    path = space.home.project_file("p")
    path.write_text(path.read_text().replace("max_age = 36500", ""))
    monkeypatch.setattr(evidence, "utc_now", lambda: END + timedelta(5))
    assert said(space, Gate(["release"])) == ""
    assert "The usage data ends on" in said(space, Gate(["beta"]))
    assert said(space, Gate(["beta"], max_age=50)) == ""
    monkeypatch.setattr(evidence, "utc_now", lambda: END + timedelta(20))
    assert "It is not usually silent for 20 days" in said(space, Gate(["release"]))


def test_a_changed_source_is_told_by_its_content_even_as_of_today(space):
    (folder := space.folder / "totals").mkdir()
    path = space.write("totals/a.csv", totals({"1.0": 10}, utc_now()))
    faultcast.add("p", usage=folder, home=space.location)
    assert run(space.home, options=RunOptions(as_of=utc_now().date()), workers=0) == []
    before = path.stat()
    os.utime(path, (before.st_atime, before.st_mtime + 3600))
    assert said(space, Gate(["source"])) == ""
    path.write_bytes(path.read_bytes().replace(b",10", b",90"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert "has changed since it was last read" in said(space, Gate(["source"]))


def test_a_tiny_project_holds_up_no_other_but_does_not_pass_when_asked_about(space):
    project(space).add("tiny", tracker="id,created\n1,2019-05-15\n2,2019-06-02").model("tiny")
    assert said(space, Gate()) == said(space, Gate(["inflow"])) == ""
    assert "No kind of alert could be looked for" in said(space, Gate(), ["tiny"])


@pytest.mark.parametrize(
    ("row", "decision"),
    [
        (report(1, version="1.5"), "ship"),
        (report(1, "20th June", "1.5", priority="Blocker"), "unknown"),
        (report(1, version="1.5", priority="Tier Z"), "unknown"),
        (report(1, version="1.5", priority=""), "unknown"),
        (report(1, version="1.5", resolved=END, status="Reopened", priority="Blocker"), "hold"),
    ],
    ids=["healthy", "rejected", "unknown level", "no level", "reopened"],
)
def test_ready_needs_no_verdict_but_every_report_judged(space, row, decision):
    project(space, [report(0, version="1.5"), row], [["1.5", date(2199, 1, 1)]], jobs=["ready"])
    space.configure({"ready": {"max_blockers": 0}}).model(jobs=["ready"])
    assert space.rows("SELECT verdict, decision FROM readiness") == [(None, decision)]
