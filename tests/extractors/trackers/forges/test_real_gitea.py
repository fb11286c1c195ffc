"""A real Gitea on loopback, with a private repository, from `add ADDRESS` to the tables."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
import requests

from faultcast.extractors.context import Context
from faultcast.extractors.trackers.forges.gitea import Gitea
from faultcast.extractors.trackers.forges.kinds import GiteaTracker
from tests.extractors.vcs.repos import Repo

pytestmark = pytest.mark.services

SETTINGS = """
[server]
HTTP_ADDR=127.0.0.1
HTTP_PORT={port}
DISABLE_SSH=true
OFFLINE_MODE=true
[database]
DB_TYPE=sqlite3
SQLITE_TIMEOUT=60000
; A queued push records its tags later, and a release made of one of them meanwhile fails.
[queue.push_update]
TYPE=immediate
[security]
INSTALL_LOCK=true
[cron.update_checker]
ENABLED=false
[api]
MAX_RESPONSE_ITEMS=5
"""
NOBODY = 65534


@pytest.fixture
def gitea():
    """Its address and a token."""
    program = shutil.which("gitea")
    assert program, "gitea is not on the PATH; .ci/run shows how to install it"
    with tempfile.TemporaryDirectory() as folder, socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
        probe.close()
        (settings := Path(folder, "custom/conf/app.ini")).parent.mkdir(parents=True)
        settings.write_text(SETTINGS.format(port=port))
        options = {"cwd": folder, "env": {"PATH": os.environ["PATH"], "HOME": folder, "GITEA_WORK_DIR": folder}}
        # Gitea refuses to run as root.
        if os.geteuid() == 0:
            options |= {"user": NOBODY, "group": NOBODY, "extra_groups": []}
            options["env"]["USER"] = "nobody"
            subprocess.run(["chown", "-R", str(NOBODY), folder], check=True)
        for words in (
            "migrate",
            "admin user create --username dev --email dev@example.org --random-password --must-change-password=false",
            "admin user generate-access-token -u dev --scopes all --raw",
        ):
            output = subprocess.check_output([program, *words.split()], text=True, **options)
        with subprocess.Popen([program, "web"], stdout=subprocess.DEVNULL, **options) as server:
            try:
                wait_for(port)
                yield f"http://127.0.0.1:{port}", output.split()[-1]
            finally:
                server.kill()


def wait_for(port):
    for _ in range(600):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.1)
    pytest.fail("Gitea did not start")


def test_a_private_repository_is_followed_from_its_address_alone(gitea, space, tmp_path):
    url, token = gitea

    def call(method, path, **body):
        path = path if path.startswith("/") else f"/repos/dev/widget/{path}"
        reply = requests.request(method, f"{url}/api/v1{path}", json=body, headers={"Authorization": f"token {token}"})
        assert reply.ok, reply.text
        return reply.json() if reply.content else None

    call("POST", "/user/repos", name="widget", private=True)
    repo = Repo(tmp_path / "widget")
    for tag in ("v1.0.0", "v1.0.1", "v1.1.0", "v1.2.0"):
        repo.commit(f"Release {tag}", {"src/main.py": tag}, tag=tag)
    repo.git("branch", "topic")
    repo.git("push", url.replace("//", f"//dev:{token}@") + "/dev/widget.git", "main", "topic", "--tags")
    while call("GET", "/repos/dev/widget")["empty"] or len(call("GET", "branches")) < 2:
        time.sleep(0.2)
    for tag, flags in {"v1.0.1": {}, "v1.1.0": {}, "v1.2.0": {"prerelease": True}, "v3.0.0": {"draft": True}}.items():
        call("POST", "releases", tag_name=tag, target_commitish="main", name=tag, **flags)
    names = ["Kind/Bug", "not a bug", "affects/1.0", *(f"area/{number}" for number in range(5))]
    bug, _, affects, *_ = (call("POST", "labels", name=name, color="#ee0701")["id"] for name in names)
    call("POST", "milestones", title="v1.2", due_on="2150-01-01T00:00:00Z")
    call("POST", "milestones", title="v1.3")
    call("POST", "pulls", title="Not an issue", head="topic", base="main")
    for number in range(12):
        body = "### Version\n\n1.0.1\n\n### Go version\n\n1.1.0" if number < 3 else ""
        call("POST", "issues", title=f"Crash {number}", body=body, labels=[bug] * (number < 11))

    assert "FAULTCAST_TOKEN_127_0_0_1" in space.cli("add", f"{url}/dev/widget", status=2).words
    login = {"FAULTCAST_TOKEN_127_0_0_1": token}
    said = space.cli("add", f"{url}/dev/widget/issues", env=login).words
    assert "Kind/Bug (11), as counted in the 12 issues" in said
    assert "a git repository with 4 tag(s)" in said
    assert "12 report(s) loaded" in space.cli("run", env=login).words
    by_source = "SELECT release, release_source, count(*) FROM issues WHERE is_defect GROUP BY ALL ORDER BY ALL"
    assert space.rows(by_source) == [("1.0", "form", 3), ("1.1", "date", 9)]
    assert space.column("SELECT issue_id FROM issues WHERE defect_source = 'words'") == ["13"]
    assert space.rows("SELECT release, date_source FROM releases ORDER BY 1") == [("1.0", "tag"), ("1.1", "tracker")]
    assert space.column("SELECT release FROM planned_releases") == ["1.2"]
    assert "succession-planned" in space.column("SELECT model FROM forecast_totals")
    assert space.column("SELECT count(*) FROM commits") == [4]

    call("POST", "issues/13/labels", labels=[bug, affects])
    call("PATCH", "issues/3", state="closed")
    call("DELETE", "issues/8")
    space.cli("run", env=login)
    assert space.rows(by_source) == [("1.0", "form", 3), ("1.0", "label", 1), ("1.1", "date", 7)]
    assert space.column("SELECT issue_id FROM issues WHERE is_fixed") == ["3"]
    assert not any(token.encode() in path.read_bytes() for path in space.home.root.rglob("*") if path.is_file())

    call("DELETE", f"issues/13/labels/{affects}")
    call("POST", "issues/13/comments", body="Still so")
    for edit in ({"state": "closed"}, {"state": "open"}, {"assignees": ["dev"]}, {"milestone": 1}):
        call("PATCH", "issues/13", **edit)
    forge = Gitea(GiteaTracker(location=url, product="dev/widget"), Context("p", "salt", token=token))
    timeline = forge.timeline(forge.parse_issue(call("GET", "issues/13")))
    assert [event[1:] for event in timeline.events] == [
        *(("label", "Kind/Bug", True), ("label", "affects/1.0", True), ("label", "affects/1.0", False)),
        *(("closing", "completed", True), ("closing", "completed", False)),
        *(("assignee", "dev", True), ("milestone", "v1.2", True)),
    ]
    assert [comment.author for comment in timeline.comments] == ["dev"]
    assert forge.folders() == ["src"]

    for number, way in enumerate(("merge", "squash", "rebase", "rebase-merge", "squash", "merge"), 4):
        for part in "ab":
            branches = {"branch": "main", "new_branch": f"b{number}"} if part == "a" else {"branch": f"b{number}"}
            call("POST", f"contents/src/{part}{number}.py", content="eA==", message=f"Part {part}", **branches)
        closes = number + (number >= 8)
        made = call("POST", "pulls", title=f"Mend {number}", body=f"Fixes #{closes}", head=f"b{number}", base="main")
        merge = f"{url}/api/v1/repos/dev/widget/pulls/{made['number']}/merge"
        # Gitea refuses until it has checked for conflicts.
        for _ in range(100):
            if requests.post(merge, json={"Do": way}, headers={"Authorization": f"token {token}"}).ok:
                break
            time.sleep(0.3)
    space.cli("run", env=login)
    assert space.rows("SELECT state, count(*) FROM pull_requests GROUP BY 1 ORDER BY 1") == [("merged", 6), ("open", 1)]
    linked = "SELECT issue_id::INTEGER, count(*) FROM commit_issues JOIN commits USING (commit_id) WHERE is_fix"
    assert space.rows(f"{linked} GROUP BY 1 ORDER BY 1") == [(4, 2), (5, 1), (6, 2), (7, 2), (9, 1), (10, 2)]
