"""Every way in which `check` could pass without having looked at the newest data for what was asked."""

import shutil
from dataclasses import replace
from datetime import date, timedelta

import pytest

import faultcast
from faultcast import steps
from faultcast.base.clock import utc_now
from faultcast.base.errors import UsageError
from faultcast.extractors.context import Period
from faultcast.pipeline.alerts.gate import Gate, check
from faultcast.pipeline.extract import extract
from faultcast.pipeline.run import RunOptions, run
from tests.examples import surging_project
from tests.extractors.trackers.live import Live, serving
from tests.extractors.trackers.world import World
from tests.workspace import Workspace, steady_project

FILES = surging_project()
ROWS = FILES["tracker"]
NEW_ROW = ["new", "2019-07-15T00:00:00", "1.4", "bug", "", ""]
# Release 1.3 is calm, whatever has become of 1.4.
CALM = Gate(["release"], "1.3")


def said(space, gate=CALM, names=()):
    """What keeps the gate from passing."""
    outcome = check(space.home, names, gate)
    assert outcome.passes == (not outcome.rows and not outcome.errors)
    return " ".join([*(row["message"] for row in outcome.rows), *outcome.errors])


def test_it_passes_when_it_has_looked(surged):
    assert (
        "Nothing needs attention"
        in surged.cli("check", "--release", "v1.3.2", "--kind", "release", "--kind", "beta").words
    )
    assert faultcast.check(release="1.3", home=surged.home.root).empty


def edit_the_export(space):
    space.write("home/tracker.csv", [*ROWS, NEW_ROW])


def load_only(space):
    edit_the_export(space)
    extract(space.home, "p", "tracker")


def transform_only(space):
    edit_the_export(space)
    space.load()


def lose_a_source(space):
    (space.home.root / "releases.csv").unlink()
    assert space.fails(extract, "releases")


def kill_a_load(space):
    with space.home.step("p", "source-tracker") as step:
        step.commit(replace(step.manifest, draft=step.manifest))


def kill_a_job(space):
    with pytest.raises(KeyboardInterrupt), space.home.step("p", "model-alerts"):
        raise KeyboardInterrupt


def reject_the_newest_rows(space):
    space.write("home/tracker.csv", [*ROWS, *([f"n{n}", "the other day", "1.3", "bug", "", ""] for n in range(11))])
    extract(space.home, "p", "tracker")


def copy_the_project_file(space):
    shutil.copy(space.home.project_file("p"), space.home.root / "projects/Copy of p.toml")


def lose_another_project_s_file(space):
    extract(space.add("q", tracker=ROWS[:3]).home, "q", "tracker")
    space.home.project_file("q").unlink()


MISHAPS = {
    edit_the_export: "has changed since it was last read",
    load_only: "The results are behind",
    transform_only: "The results are behind",
    lose_a_source: "The source releases is failing",
    kill_a_load: "its last load was cut short",
    kill_a_job: "was killed or ran out of memory",
    reject_the_newest_rows: "11 more records than 28 days ago that cannot be read",
    copy_the_project_file: "Copy of p.toml is not read",
    lose_another_project_s_file: "its project file is gone",
    lambda space: space.add("q", tracker=ROWS[:3]): "has never been read",
    lambda space: space.configure({"defects": {"types": ["task"]}}): "The results are behind",
    lambda space: space.configure({"tracker": {"timezone": "Asia/Tokyo"}}): "not been read with its present settings",
    lambda space: space.home.project_file("p").write_text("[broken"): "The project cannot be read",
    lambda space: space.home.project_file("p").write_text('salt = "12345678"'): "names no source",
    lambda space: next(space.home.root.glob("lake/issues/*/*")).write_text(""): "is missing or damaged",
}


@pytest.mark.parametrize("mishap", MISHAPS, ids=MISHAPS.values())
def test_no_choice_of_kind_or_release_hides_that_the_results_are_in_doubt(surging, mishap):
    mishap(surging)
    assert MISHAPS[mishap] in said(surging)


def test_the_command_then_exits_3_with_a_row(surging):
    lose_a_source(surging)
    output = surging.cli("check", "--kind", "backlog", "--release", "1.3", "--format", "csv", status=3).stdout
    assert f",source,,releases,{utc_now().date()},The source releases is failing" in output


@pytest.mark.slow
def test_a_warehouse_that_is_missing_or_from_a_backup_does_not_pass_but_a_copied_home_does(surged, surging):
    surging.home.warehouse.touch()
    assert said(surging) == ""
    edit_the_export(surging)
    assert said(surging.model()) == ""
    shutil.copy(surged.home.warehouse, surging.home.warehouse)
    assert "The results are behind" in said(surging)
    surging.home.warehouse.unlink()
    assert "The results are behind" in said(surging, Gate(["release"]))


def test_what_cannot_be_watched_does_not_pass(surged):
    assert "No beta is watched. It takes a field test's log" in said(surged, Gate(["beta"]))
    assert "Release 1.3 is not watched" in said(surged, Gate(["beta", "source"], "1.3"))
    assert said(surged, Gate(["beta", "source"])) == ""
    assert "which is over 30 day(s) ago" in said(surged, replace(CALM, max_age=30))


def test_a_kind_that_is_asked_for_counts_beside_a_release(surged):
    assert "The last 28 days brought" in said(surged, Gate(["inflow"], "1.3"))


@pytest.mark.slow
def test_a_release_that_is_unknown_unshipped_or_empty_does_not_pass(surging):
    for release, cause in (("1.30", "There is no release"), ("", "--release is empty")):
        assert cause in surging.cli("check", "--release", release, status=2).words
    surging.add(
        "q", tracker=[*ROWS[:50], ["coming", "2018-04-01", "2.0", "bug", "", ""]], releases=FILES["releases"]
    ).model("q")
    assert "Release 2.0 is not watched. It has not shipped" in said(surging, Gate(release="2.0"))
    assert said(surging, Gate(["ready"], release="2.0")) == ""
    with pytest.raises(UsageError, match=r"There is no release '1\.3' in q"):
        check(surging.home, ["p", "q"], CALM)


@pytest.mark.slow
def test_a_patch_is_not_taken_for_its_series_where_each_patch_is_a_release(space):
    space.add(**steady_project(releases=2), settings={"versions": {"granularity": "patch"}}).model()
    assert said(space, Gate(release="v1.2")) == ""
    with pytest.raises(UsageError, match="There is no release"):
        check(space.home, [], Gate(release="1.2.1"))


@pytest.mark.slow
def test_settings_that_leave_the_newest_reports_out_do_not_pass(surging):
    surging.configure({"observation": {"until": date(2019, 5, 31)}}).model()
    assert "observation.until leaves out those after 2019-05-31" in said(surging)
    assert surging.column("SELECT count(*) FROM alerts WHERE ended_on IS NOT NULL") != [0]


def test_an_end_in_the_future_counts_no_days_that_have_not_come(surged, surging):
    surging.configure({"observation": {"until": utc_now().date() + timedelta(400)}}).load()
    assert surging.rows("FROM observation") == surged.rows("FROM observation")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("files", "settings", "gate", "cause"),
    [
        ({"tracker": [row[:2] for row in ROWS]}, {}, Gate(["release"]), "No release is watched"),
        ({"tracker": [row[:2] for row in ROWS[:20]]}, {}, Gate(), "No kind of alert could be looked for"),
        (FILES, {"defects": {"types": ["defect"]}}, Gate(["inflow"]), "No report counts as a defect"),
        (
            FILES,
            {"observation": {"outages": [["2019-06-01", "2019-08-01"]]}},
            CALM,
            "None of the last 28 days was observed",
        ),
        (
            FILES
            | {"tracker": [ROWS[0], *([*row[:2], row[2] if row[1] < "2019-06" else "", *row[3:]] for row in ROWS[1:])]},
            {},
            Gate(release="1.4"),
            "Only 0 of the last 28 days'",
        ),
        (
            FILES | {"tracker": [row[:2] for row in ROWS]},
            {"versions": {"unnamed": "newest"}},
            CALM,
            "count for the newest release, and 1.3 was superseded",
        ),
    ],
    ids=["no releases", "too young", "no defects", "an outage", "versions gone", "counted by date"],
)
def test_data_that_cannot_show_an_alert_does_not_pass(space, files, settings, gate, cause):
    assert cause in said(space.add(settings=settings, **files).model(jobs=["alerts"]), gate)


@pytest.mark.slow
def test_a_release_past_its_first_year_is_still_watched(space):
    rows = [ROWS[0], *([*row[:2], "1.1" if str(row[0]).startswith("x") else row[2], *row[3:]] for row in ROWS[1:])]
    space.add(tracker=rows, releases=FILES["releases"]).model()
    assert "Release 1.1 got 150 defects in the last 28 days" in said(space, Gate(release="1.1"))
    assert said(space, Gate(release="1.2")) == ""


@pytest.mark.slow
def test_a_backfill_that_stopped_early_does_not_pass(tmp_path):
    with serving("jira-server", World(bugs=30)) as server:
        live = Live(tmp_path, "jira-server", server).sync(Period(until=date(2020, 7, 1)))
        assert "a backfill that stopped at 2020-07-01" in said(live, Gate(["source"]))
        assert run(live.home, options=RunOptions()) == []
        assert said(live, Gate(["source"], max_age=36_500)) == ""


@pytest.mark.parametrize("command", ["check", "status", "run", "rebuild", "report"])
def test_a_home_without_projects_is_an_error(surging, command):
    assert "no projects" in Workspace(surging.folder / "none").cli(command, status=2).words
    shutil.rmtree(surging.home.root / "projects")
    before = surging.home.warehouse.read_bytes()
    assert "Is projects/ mounted?" in surging.cli(command, status=2).words
    assert surging.home.warehouse.read_bytes() == before


def test_airflow_s_steps_fail_on_it_too(surging, monkeypatch):
    monkeypatch.setenv("FAULTCAST_HOME", str(surging.home.root))
    surging.home.project_file("p").unlink()
    for step in (steps.projects, steps.projects_to_model, steps.is_published, steps.publish, steps.export):
        with pytest.raises(UsageError, match="Is projects/ mounted"):
            step()
