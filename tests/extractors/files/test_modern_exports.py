"""Exports of today's trackers, and what people do to them."""

import json

import pytest

OUTCOMES = "SELECT issue_id, is_defect, is_fixed, resolved_at::DATE::VARCHAR FROM issues ORDER BY issue_id"
EXPORTS = {
    "linear": """ID,Team,Title,Status,Estimate,Priority,Labels,Cycle Number,Created,Started,Completed,Canceled,Archived
        A-1,Core,One,Shipped,,High,"Bug, UI",,2024-01-02T10:00:00Z,,2024-01-05T10:00:00Z,,
        A-2,Core,Two,Dropped,,Low,Bug,,2024-01-03T10:00:00Z,,,2024-01-06T10:00:00Z,
        A-3,Core,Three,Todo,,Low,Feature,,2024-01-04T10:00:00Z,,,,""",
    "any tool with two columns of dates": """id,created,type,date completed,date cancelled
        A-1,2024-01-02,Bug,2024-01-05,
        A-2,2024-01-03,Bug,,2024-01-06
        A-3,2024-01-04,Story,,""",
    "blank resolutions": """id,created,resolved,type,status,resolution
        A-1,2024-01-02,2024-01-05,bug,closed,
        A-2,2024-01-03,2024-01-06,bug,won't fix,
        A-3,2024-01-04,,task,open,""",
}


@pytest.mark.parametrize("tool", EXPORTS)
def test_completion_and_cancellation_are_told_apart(space, tool):
    assert space.add(tracker=EXPORTS[tool]).read().rows(OUTCOMES) == [
        ("A-1", True, True, "2024-01-05"),
        ("A-2", True, False, "2024-01-06"),
        ("A-3", False, False, None),
    ]


def test_joined_exports_are_each_read_by_their_own_headings(space):
    tracker = """Issue key,Issue Type,Created,Affects Version/s,Component/s
        W-1,Bug,2024-01-02,1.0,core
        Issue key,Issue Type,Created,Component/s,Affects Version/s,Affects Version/s
        W-2,Bug,2024-01-03,editor,1.2,1.1"""
    query = "SELECT release, component FROM issues"
    assert space.add(tracker=tracker).read().rows(query) == [("1.0", "core"), ("1.1", "editor")]


@pytest.mark.slow
@pytest.mark.parametrize(
    "written", [json.dumps, repr, lambda names: json.dumps([{"name": each} for each in names]), ", ".join]
)
def test_a_cell_may_hold_its_labels_as_a_program_wrote_them(space, written):
    rows = [["id", "created", "state", "labels"]]
    rows += [
        [1, "2024-01-02", "closed", written(["bug", "lifecycle/stale"])],
        [2, "2024-01-03", "closed", written(["bug"])],
    ]
    assert space.add(tracker=rows).read().rows("SELECT is_defect, is_fixed FROM issues") == [
        (True, False),
        (True, True),
    ]


def test_versions_that_a_spreadsheet_made_dates_of_are_read_back_or_pointed_out(space):
    space.add(tracker="id,created,affects_versions\n1,2024-01-02,02. Okt\n2,2024-01-03,Feb-13").read()
    assert space.column("SELECT release FROM issues") == ["2.10", None]
    assert "versions_as_dates" in space.column("SELECT kind FROM quality_findings")
