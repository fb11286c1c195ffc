"""Pull requests as records: what their words say, and how they are read from an export or a forge."""

import json
from datetime import datetime, timedelta

import pytest

from faultcast.base.errors import TransientError
from faultcast.extractors.pulls.claims import understood
from faultcast.extractors.records import PullRequest
from faultcast.extractors.vcs.citations import cited_issues, pull_request_named
from tests.extractors.trackers.live import FORGES, Live, serving
from tests.extractors.trackers.servers.forge import paged, stamp
from tests.extractors.trackers.world import World
from tests.loopback import Response


def pull(title="Change", body="", labels=None):
    return understood(PullRequest(99, datetime(2020, 1, 1), None, None, None, title, None, labels, *[None] * 4), body)


@pytest.mark.parametrize(
    ("body", "closes"),
    [
        ("Fixes #1, #2 and #3. See #4.", ["1", "2", "3"]),
        ("**Closes:** https://github.com/Acme/widget/issues/5#issuecomment-9", ["acme/widget#5"]),
        ("Resolves other/thing#6\r\n\r\nFixes:\n- #7\n- #8", ["other/thing#6", "7", "8"]),
        ("<!-- Write `Fixes #1234` here, as in Fixes #123 -->\nCloses [#9](https://example.org/9)", ["9"]),
        ("This does not fix #1, and partially fixes #2.", []),
        ("```\nfixes #1\n```\n> closes #2\nThe text `fix #3` is parsed.", []),
    ],
)
def test_a_body_closes_what_its_author_says_it_does(body, closes):
    assert pull(body=body).closes == closes


@pytest.mark.parametrize(
    ("title", "labels", "is_fix"),
    [
        ("fix(parser): keep the sign", None, True),
        ("Keep the sign", "area/x|kind/bug", True),
        ("Keep the sign", "PR: bugfix", True),
        ('Revert "Cache the sign"', None, True),
        ("fix(docs): typo", None, False),
        ("Keep the sign", "needs fix|enhancement", False),
    ],
)
def test_a_label_a_type_or_a_revert_marks_a_fix(title, labels, is_fix):
    assert pull(title, labels=labels).is_marked_fix == is_fix


@pytest.mark.parametrize(
    ("title", "body"),
    [
        ("[Backport release-1.2] Keep the sign", "Backport of #12 to `release-1.2`."),
        ("Backport PR #12 on branch v1.2.x (Keep the sign)", ""),
        ("Automated cherry pick of #12: Keep the sign", ""),
        ("[1.2] Keep the sign", "This is a backport of #12."),
    ],
)
def test_a_backport_names_its_original(title, body):
    assert pull(title, body).backport_of == 12


@pytest.mark.parametrize(
    "message",
    [
        "Avoid a crash\n\n    #16 0x5ae1adc5adf4 in main src/a.c:3",
        "Avoid a crash\n\n#3  Parser::next (this=0x1) at a.c:3",
        "Avoid a crash\n\n```\nerror in item #12\n```",
        "Avoid a crash\n\n2020-01-02T03:04:05Z gave up on peer #12",
        "Squashed 'src/lib/' changes from 2f2c..0cdc\n\n0cdc Merge #12: Clear memory",
    ],
)
def test_frames_logs_code_and_subtrees_cite_nothing(message):
    assert cited_issues(message, None) == []


def test_a_merge_of_another_repository_cites_that_ones_reports():
    message = "Merge acme/core#40: Avoid a crash\n\nFixes #12"
    assert (cited_issues(message, None), pull_request_named(message)) == (["acme/core#12"], "acme/core#40")


GH = {
    "number": 7, "title": "Keep the sign", "author": {"login": "jo"}, "labels": [{"name": "bug"}],
    "baseRefName": "main", "milestone": {"number": 1, "title": "1.2"}, "createdAt": "2020-01-02T00:00:00Z",
    "mergedAt": "2020-01-03T00:00:00Z", "state": "MERGED", "mergeCommit": {"oid": "abc"},
    "closed": True, "body": "Fixes #3. HUSH",
}  # fmt: skip
GITLAB = {
    "id": 9001, "iid": 7, "title": "Keep the sign", "author": {"name": "jo"}, "labels": ["bug"],
    "target_branch": "main", "milestone": {"title": "1.2"}, "created_at": "2020-01-02T00:00:00Z", "state": "merged",
    "merged_at": "2020-01-03T00:00:00Z", "merge_commit_sha": None, "squash_commit_sha": "abc",
    "description": "Closes #3. HUSH",
}  # fmt: skip


@pytest.mark.parametrize("item", [GH, GITLAB], ids=["gh", "gitlab"])
def test_an_export_gives_each_field_and_keeps_no_body(space, item):
    space.add(pulls=json.dumps([item])).read()
    columns = "number, title, labels, base_branch, milestone, merged_at, merge_commit, closes"
    expected = (7, "Keep the sign", "bug", "main", "1.2", datetime(2020, 1, 3), "abc", ["3"])
    assert space.raw("pulls", "raw_pulls", columns) == [expected]
    assert "HUSH" not in str(space.raw("pulls", "raw_pulls", "*"))


@pytest.mark.parametrize("site", FORGES)
def test_a_forges_listing_resumes_and_a_quiet_night_takes_one_request(tmp_path, site):
    world, broken_pages = World(bugs=2), {"3"}
    changed = {number: world.now - timedelta(days=20 - number) for number in range(1, 12)}

    def listing(request):
        if not request.path.endswith(("/pulls", "/merge_requests")):
            return None
        if request.get("page") in broken_pages:
            return Response("", 503)
        items = [
            {"number": n, "iid": n, "state": "open", "created_at": stamp(datetime(2019, 1, 1)), "updated_at": stamp(at)}
            for n, at in sorted(changed.items(), key=lambda each: each[1], reverse=True)
        ]
        return paged(request, items, 3)

    def pages_read():
        return [each.get("page", "1") for each in server.requests if each.path.endswith(("/pulls", "/merge_requests"))]

    with serving(site, world) as server:
        live, server.interfere = Live(tmp_path, site, server, retries=0), listing
        with pytest.raises(TransientError):
            live.sync()
        assert (len(live.issues()), len(live.stored("raw_pulls"))) == (2, 6)
        broken_pages.clear()
        world.wait(days=1)
        changed[1] = world.now
        assert (len(live.sync().stored("raw_pulls")), pages_read()) == (11, ["3", "4", "1"])
        assert (len(live.sync().stored("raw_pulls")), pages_read()) == (11, ["1"])
