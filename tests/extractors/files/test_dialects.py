import random

import pytest

from faultcast.base.errors import UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.files import tracker
from faultcast.extractors.files.kinds import TrackerExport
from faultcast.extractors.files.versions import VersionCells
from faultcast.settings.adding import add
from faultcast.warehouse.loading.events import Columns
from tests.extractors.files.exports import TABLES, TOOLS, exported, invented

REPORTS = invented(random.Random(1))


@pytest.mark.parametrize("tool", TOOLS)
def test_one_project_gives_the_same_tables_however_it_is_exported(space, tool):
    path, records = space.folder / "export", []
    for seed in range(12):
        path.write_bytes(exported(tool, REPORTS, random.Random(seed)))
        events = tracker.extract(TrackerExport(location=str(path)), Context("p", "salt"))
        records.append([row for each in events if isinstance(each, Columns) for row in each.values.to_pylist()])
    assert all(each == records[0] for each in records)
    said = add(space.home, "p", {"tracker": {"location": str(path)}})["tracker"]
    assert said.startswith(f"{tool}:") or tool not in TABLES
    assert "Defects: 18 of 24" in said
    assert "Versions: 100%" in said
    query = "SELECT issue_id::INTEGER, created_at, resolved_at, is_defect, is_fixed, release FROM issues ORDER BY 1"
    truth = [(r.number, r.created, r.closed, r.is_defect, r.outcome == "fixed", r.version) for r in REPORTS]
    assert space.read().rows(query) == truth
    assert space.column("SELECT count(*) FROM repair_times WHERE outcome = 'open'") == [6]


def test_a_reopened_report_is_open_whatever_closing_date_it_keeps(space):
    space.add(tracker="#,Tracker,Status,Created,Closed\n1,Bug,In Progress,2020-01-01,2020-01-05\n2,Bug,New,2020-02-01,")
    assert space.read().column("SELECT DISTINCT outcome FROM repair_times") == ["open"]


def test_what_was_guessed_is_said_at_add_and_again_as_a_finding(space):
    path = space.write("issues.csv", "id,created,version\n1,01.02.2020,1.0\n2,03.04.2020,1.0")
    said = add(space.home, "p", {"tracker": {"location": str(path)}})["tracker"]
    assert "no type column was found" in said
    assert "read day first, though no date" in said
    assert {"no_types", "date_order"} <= set(space.read().column("SELECT kind FROM quality_findings"))


def test_dates_that_may_start_with_the_year_are_refused_with_advice_that_works(space):
    source = {"location": str(space.write("issues.csv", "id,created\n1,23/01/15\n2,23/02/04\n3,24/07/06"))}
    with pytest.raises(UsageError, match=r"year may come first.*ymd"):
        add(space.home, "p", {"tracker": source})
    add(space.home, "p", {"tracker": source | {"date_order": "ymd"}})
    assert space.read().column("SELECT year(created_at) FROM issues") == [2023, 2023, 2024]


def test_weeks_are_not_taken_for_months_and_a_count_may_have_an_exponent(space):
    with pytest.raises(UsageError, match="headed 'Week', and must be months"):
        space.add(counts="Week,count\n1,5")
    assert space.add(counts="interval,count\n1,7E+00").read().column("SELECT defects FROM defect_counts") == [7]


@pytest.mark.parametrize(
    ("cell", "versions"),
    [
        *((f"2.0{separator}1.9", "2.0|1.9") for separator in (", ", ",", "; ", " ", " and ", "/", "\n")),
        ("Widget 2.0, Widget 1.9", "Widget 2.0|Widget 1.9"),
        ("2.0, Java 1.8", "2.0, Java 1.8"),
        ("1,9", "1.9"),
    ],
)
def test_a_cell_may_list_several_versions(cell, versions):
    assert VersionCells(False).read(cell) == versions


def test_lists_of_releases_are_read_by_their_tags_and_flags(space):
    space.add(
        releases="""[
        {"name": "Python 3.11 support", "tagName": "v1.2.0", "isPrerelease": false, "publishedAt": "2022-11-10"},
        {"name": "", "tagName": "v2.0.0", "isPrerelease": true, "publishedAt": "2023-01-10"},
        {"name": "", "tagName": "v3.0.0", "isDraft": true, "publishedAt": "0001-01-01T00:00:00Z"}]"""
    )
    space.add(
        "q",
        releases="""[{"name": "1.0", "released": true, "releaseDate": "2022-01-10"},
        {"name": "1.1", "released": false, "releaseDate": "2022-06-10"}]""",
    )
    assert space.load().load("q").rows("SELECT project, release FROM releases ORDER BY 1") == [
        ("p", "1.2"),
        ("q", "1.0"),
    ]
    assert space.rows("FROM rejects") == []


@pytest.mark.parametrize("end", ["", ",", ', {"id": 2, "crea'])
def test_a_cut_off_json_array_is_refused(space, end):
    with pytest.raises(UsageError, match="cut off or damaged after item 1"):
        space.add(tracker='[{"id": 1, "created": "2020-01-01"}' + end)


@pytest.mark.slow
def test_a_closing_status_of_one_s_own_is_a_finding_until_it_is_listed(space):
    query = "SELECT detail FROM quality_findings WHERE kind = 'unknown_status'"
    space.add(tracker="id,type,status,created,closed\n1,bug,Shipped,2020-01-01,2020-01-05")
    assert "Shipped" in space.read().column(query)[0]
    assert space.configure({"defects": {"fixed_resolutions": ["shipped"]}}).read().rows(query) == []
    assert space.column("SELECT is_fixed FROM issues") == [True]


def test_gh_s_year_one_is_no_closing_date(space):
    item = '{"number": %d, "labels": ["bug"], "createdAt": "2020-01-01", "closedAt": "%s-01-02T00:00:00Z"}'
    space.add(tracker=f"[{item % (1, '0001')}, {item % (2, '2020')}]")
    assert space.read().column("SELECT year(resolved_at) FROM issues ORDER BY issue_id") == [None, 2020]
