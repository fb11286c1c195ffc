"""Real replies and real databases."""

import csv
import json
import re
from datetime import datetime

import pytest

from faultcast.extractors.context import Context, Period
from faultcast.extractors.dates import DateReader
from faultcast.extractors.http.replies import HttpError, LoginError, Reply, UnexpectedReplyError
from faultcast.extractors.people import People
from faultcast.extractors.records import Issue
from faultcast.extractors.registry import kind_named
from faultcast.extractors.trackers.bugzilla import activity, bug_xml, classic, rest
from faultcast.extractors.trackers.bugzilla.changes import with_history
from faultcast.extractors.trackers.bugzilla.kinds import BugzillaTracker
from faultcast.extractors.trackers.forges import github
from faultcast.extractors.trackers.forges.issue_source import ForgeIssues
from faultcast.extractors.trackers.forges.kinds import GitHubTracker
from faultcast.extractors.trackers.gnats import gnatsweb, report_page
from faultcast.extractors.trackers.gnats.kinds import GnatsTracker, SavedGnats
from faultcast.extractors.trackers.gnats.problem_report import ProblemReportReader
from faultcast.extractors.trackers.jira.issues import to_issue
from tests.loopback import Response, Server

PEOPLE = People(GnatsTracker(location=""), Context("p", "salt"))
CONTEXT = Context("test", "salt")


@pytest.fixture
def samples(reference):
    return reference / "samples"


def reply(path):
    return Reply(path.name, 200, {}, path.read_bytes())


def test_the_real_gnats_database_gives_its_expected_fields(reference):
    source = SavedGnats(location=str(reference / "data/gnats/database.tar.xz"), timezone="America/Chicago")
    *issues, _ = kind_named("tracker", "gnats").load().extract(source, CONTEXT)
    found = {
        each.issue_id: [time and f"{time.isoformat()}Z" for time in (each.created_at, each.resolved_at)]
        + [each.status, each.type, each.severity, each.component, each.versions]
        for each in issues
    }
    with (reference / "data/gnats/expected.csv").open() as file:
        assert found == {key: [cell or None for cell in cells] for key, *cells in list(csv.reader(file))[1:]}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("openbsd-1310-fields.txt", ("1310", datetime(2000, 7, 9, 19, 10, 1), None, "2.6", "i386", 0)),
        ("netbsd-49574.txt", ("49574", datetime(2015, 1, 15, 15, 50), None, "pkgsrc -current 2015/1/16", "x86", 0)),
        (
            "freebsd-query-pr-48515.html",
            (
                "48515",
                datetime(2003, 2, 21, 5, 30, 5),
                datetime(2003, 2, 23, 16, 26, 3),
                "FreeBSD 5.0-RELEASE-p1 i386",
                None,
                2,
            ),
        ),
        (
            "gnatsweb-view-audit-trail-12.generated.html",
            ("12", datetime(2003, 3, 4, 5, 15, 7), datetime(2003, 3, 6, 17, 30), "2.1", "i386", 2),
        ),
    ],
)
def test_gnats_pages(samples, name, expected):
    issue = ProblemReportReader(GnatsTracker(location=""), CONTEXT).issue(
        report_page.report_in(reply(samples / "gnats" / name))
    )
    assert (
        issue.issue_id,
        issue.created_at,
        issue.resolved_at,
        issue.versions,
        issue.platform,
        len(issue.changes),
    ) == expected


def test_the_other_gnats_samples(samples):
    folder = samples / "gnats"
    assert (
        report_page.report_in(reply(folder / "gnatsweb-view-7.generated.html"))["Synopsis"]
        == "sort() drops items when n < 2"
    )
    assert (
        report_page.report_in(reply(folder / "freebsd-send-pr-submission-2003.txt"))["Release"] == "FreeBSD 4.9-RC i386"
    )
    assert report_page.report_in(reply(folder / "gnatsweb-no-such-pr.generated.html")) is None
    entries = gnatsweb.list_entries(reply(folder / "gnatsweb-query-results.generated.html"))
    assert [(each.issue_id, each.filed) for each in entries] == [
        ("7", "2003-02-01 12:00:00 PST"),
        ("12", "2003-03-03 21:15:07 PST"),
    ]
    with pytest.raises(UnexpectedReplyError, match="wants a login"):
        report_page.report_in(reply(folder / "gnatsweb-login.generated.html"))


def test_every_xml_sample_gives_each_bug_or_its_error(samples):
    paths = [*samples.glob("bugzilla-cgi/*/*.xml"), *samples.glob("bugzilla-5.2/*.xml")]
    assert len(paths) > 15
    for path in paths:
        text = reply(path).text
        found = list(bug_xml.read([text], DateReader(), PEOPLE))
        assert sum(isinstance(each, Issue) for each in found) == text.count("<creation_ts>"), path
        assert len(found) == len(re.findall("<bug[ >]", text)), path


def test_every_csv_list_gives_its_rows(samples):
    for path in [*samples.glob("bugzilla-cgi/*/*.csv"), *samples.glob("bugzilla-5.2/*.csv")]:
        if "human" not in path.name:
            assert len(classic.list_entries(reply(path))) == len(re.findall(r"(?m)^\d+,", path.read_text())), path


@pytest.fixture
def recorded(samples):
    """Bugzilla 5.2's recorded bugs, served with the histories that were recorded."""
    folder = samples / "bugzilla-5.2"
    bugs = {
        str(bug["id"]): bug
        for name in ("search-offset-0", "search-gadget")
        for bug in json.loads((folder / f"{name}.json").read_bytes())["bugs"]
    }

    def answer(request):
        if "history" in request.path:
            return (folder / f"history-{request.path.split('/')[3]}.json").read_bytes()
        if "comment" in request.path:
            return (folder / "comments-1.json").read_bytes() if "/1/" in request.path else {"bugs": {}}
        return {"bugs": [bugs[request.get("id")]]}

    with Server(answer) as server:
        api = rest.Bugzilla(BugzillaTracker(location=server.url), CONTEXT)
        yield {number: next(api.fetch([number])) for number in ("1", "2", "3", "8", "9", "11")}


def test_recorded_histories_give_the_last_resolution_and_unmerge_edits_of_one_second(recorded):
    assert (recorded["1"].resolved_at, recorded["2"].resolved_at) == (datetime(2020, 2, 3, 8), None)
    assert [change[1:] for change in recorded["2"].changes] == [
        ("version", "2.0", "1.0"),
        ("priority", None, "High"),
        ("severity", "major", "critical"),
    ]


def test_the_classic_pages_agree_with_the_api(samples, recorded):
    folder = samples / "bugzilla-5.2"
    bugs = {
        getattr(bug, "issue_id", None): bug
        for bug in bug_xml.read([reply(folder / "show-bug-all.xml").text], DateReader(), PEOPLE)
    }
    for number in ("1", "2", "8", "11"):
        issue = with_history(
            bugs[number], activity.entries(reply(folder / f"show-activity-{number}.html"), number, DateReader()), PEOPLE
        )
        # Only the API gives an anonymous reader the whole address.
        issue.reporter, issue.assignee, issue.url = (
            getattr(recorded[number], name) for name in ("reporter", "assignee", "url")
        )
        issue.changes = [
            ours if ours.field != "assignee" else theirs
            for ours, theirs in zip(issue.changes, recorded[number].changes, strict=True)
        ]
        # Only the first one's comments were recorded.
        if number != "1":
            issue.comments = issue.comment_times = issue.commenter_times = issue.first_response_at = None
        # Only the pages have the body, with no request for each report.
        assert issue.body_words
        issue.body_words = issue.body_signs = issue.body_causes = None
        # A revision is each reader's own mark of what it has stored, and no part of the report.
        issue.revision = recorded[number].revision
        assert issue == recorded[number]
    for number in ("15", "999"):
        with pytest.raises(UnexpectedReplyError, match=r"not authorized|does not exist"):
            activity.entries(reply(folder / f"show-activity-{number}.html"), number, DateReader())


def test_older_activity_pages(samples):
    folder = samples / "bugzilla-cgi/perceval"
    entries = activity.entries(reply(folder / "bugzilla_bug_activity.html"), "18", DateReader())
    assert {entry[0] for entry in entries} == {datetime(2013, 6, 25, 9, 59, 7)}
    assert "status" in {entry[1] for entry in entries}
    assert [activity.entries(reply(path), "104", DateReader()) for path in folder.glob("*empty*.html")] == [[], []]


def test_every_rest_sample_is_a_list_or_an_error(samples):
    for path in [
        *samples.glob("bugzilla-5.2/error-*.json"),
        samples / "bugzilla-rest/perceval/bugzilla_rest_error.json",
    ]:
        with pytest.raises((HttpError, LoginError)):
            rest.json_list("bugs", reply(path))
    folder = samples / "bugzilla-rest"
    histories = {
        str(bug["id"]): bug for path in folder.glob("*/*history*.json") for bug in rest.json_list("bugs", reply(path))
    }
    for name in (
        "bmo/search-12345-12346.json",
        "perceval/bugzilla_rest_bugs.json",
        "perceval/bugzilla_rest_bugs_next.json",
    ):
        ids = [str(bug["id"]) for bug in rest.json_list("bugs", reply(folder / name))]
        served = {"bugs": [histories.get(key, {"id": int(key), "history": []}) for key in ids]}
        with Server(
            lambda request, name=name, served=served: (
                {"history": served, "comment": {"bugs": {}}}.get(request.path.split("/")[-1])
                or (folder / name).read_bytes()
            )
        ) as server:
            assert [
                each.issue_id for each in rest.Bugzilla(BugzillaTracker(location=server.url), CONTEXT).fetch(ids)
            ] == ids


def test_jira_samples(samples):
    pages = [json.loads(path.read_bytes()) for path in sorted(samples.glob("jira/server/jira_issues_page_*.json"))]
    issues = [to_issue(raw, None, {}, PEOPLE) for each in pages for raw in each["issues"]]
    assert (len(issues), issues[0].issue_key, issues[0].created_at) == (3, "HELP-6043", datetime(2016, 3, 3, 13, 40, 1))
    for path in samples.glob("jira/cloud/issue-*.json"):
        raw = json.loads(path.read_bytes())
        issue = to_issue(raw, raw["changelog"]["histories"], {}, PEOPLE)
        assert [change.new_value for change in issue.changes if change.field == "status"][-1] == issue.status
        assert issue.created_at < issue.resolved_at


def test_github_samples(samples):
    recorded = {
        each["path"]: each for each in json.loads((samples / "github/octokit-paginate-issues.json").read_bytes())
    }
    ants = [json.loads(line) for line in (samples / "github/ants-issues.jsonl").read_text().splitlines()]

    def answer(request):
        if "ants" in request.path:
            return ants
        each = recorded[
            next(path for path in recorded if path.endswith(f"&page={request.get('page')}") or not request.get("page"))
        ]
        return Response(
            each["response"], headers={"Link": each["headers"]["link"].replace("https://api.github.com", server.url)}
        )

    with Server(answer) as server:
        for product, issues in (("a/ants", 26), ("a/paginate", 13)):
            forge = github.GitHub(GitHubTracker(location=server.url, product=product, label_history="none"), CONTEXT)
            found = [each for page, _ in ForgeIssues(forge).listed_pages(Period(), None) for each in page]
            assert [type(each) for each in found] == [Issue] * issues
    assert Reply("", 403, {}, (samples / "github/perceval/abuse_rate_limit").read_bytes()).retry_after() == 60
