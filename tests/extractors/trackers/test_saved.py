"""GNATS databases and Bugzilla's XML on disk."""

import io
import tarfile
from datetime import date, datetime

import pytest

from faultcast.base.errors import FaultcastError
from faultcast.extractors.context import Context
from faultcast.extractors.detection import detect
from faultcast.extractors.records import Issue
from faultcast.extractors.registry import kind_named
from faultcast.extractors.trackers.gnats import stores
from faultcast.settings.adding import add
from faultcast.warehouse.loading.events import Reject

REPORT = """From jo@example.org  Sun Jul  9 13:09:00 2000
Subject: It hangs

>Number:         {number}
>Category:       kernel
>Synopsis:       Caf\xe9 hangs\t
>Confidential:   {confidential}
>State:          closed
>Class:          {kind}
>Arrival-Date:   Sun Jul  9 13:10:01 MDT 2000
>Closed-Date:
>Release:        all of them
>Environment:
\tSystem      : ExampleOS host9.1.example 2.10
\tMachine     : sparc64
>Description:
From what I can tell, it is like this one:
>Number: 99
>State: open
>Closed-Date: Mon Jan  1 00:00:00 GMT 1990
>Audit-Trail:
State-Changed-From-To: open->closed
State-Changed-When: Mon Jan  1 00:00:00 GMT 1990
>Fix:
>Audit-Trail:
State-Changed-From-To: needs-pullups-closed
State-Changed-By: kim
State-Changed-When: Mon Jul 10 12:00:00 2000
State changed from "closed" to "open" by kim at Thu, 20 Jul 2000 12:00:00 +0000
State-Changed-From-To: open->closed\x20
State-Changed-By: kim
State-Changed-When: Tue, 1 Aug 2000 13:00:00 BST
> State-Changed-From-To: open->closed
> State-Changed-When: Sat, 1 Dec 2001 12:00:00 +0000
>Unformatted:

"""


def report(number, confidential="no", kind="sw-bug"):
    return REPORT.format(number=number, confidential=confidential, kind=kind).encode("cp1252")


FILES = {
    "db/kernel/1": report(1),
    "db/kernel/2": report(2, confidential="yes"),
    "db/pending/3": report(3, kind="duplicate (1)"),
    "db/gnats-adm/4": report(4),
    "db/kernel/5": b"garbage",
}


def tar(mode="w:xz", files=FILES):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode=mode) as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return out.getvalue()


def folder(root):
    for name, content in FILES.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)
    return root / "db"


@pytest.fixture
def read(tmp_path):
    def read(content, **settings):
        path = content
        if isinstance(content, bytes | str):
            path = tmp_path / "saved"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        values, context = {"location": str(path), **settings}, Context("test", "salt")
        kind = kind_named("tracker", detect("tracker", values, context)["kind"])
        return list(kind.load().extract(kind.settings(**values), context))[:-1]

    return read


def ids(records):
    return sorted(each.issue_id if isinstance(each, Issue) else "reject" for each in records)


def test_a_report_is_read_past_a_quoted_one_and_through_both_trail_syntaxes(read):
    (issue,) = read(report(1))
    assert (issue.issue_id, issue.summary, issue.status) == ("1", "Café hangs", "closed")
    assert (issue.created_at, issue.resolved_at) == (datetime(2000, 7, 9, 19, 10, 1), datetime(2000, 8, 1, 12))
    assert (issue.versions, issue.platform, issue.os) == ("2.10", "sparc64", "ExampleOS")
    assert [change[2:] for change in issue.changes] == [
        ("needs-pullups", "closed"),
        ("closed", "open"),
        ("open", "closed"),
    ]


def test_a_folder_an_archive_and_an_mbox_agree_and_leave_out_confidential_reports(read, tmp_path):
    assert ids(read(folder(tmp_path))) == ids(read(tar())) == ids(read(tar("w"))) == ["1", "3", "reject"]
    reply = b"From al@example.org Mon Jul 10 10:00:00 2000\nSubject: Re: kernel/1: It hangs\n\nMe too.\n\n"
    assert ids(read(report(1) + reply + report(2, confidential="yes") + report(3))) == ["1", "3"]


def test_a_mailed_submission_is_dated_by_its_mail(read):
    mail = "From jo Mon Jul 10 10:00:00 2000\nDate: Mon, 10 Jul 2000 10:00:00 +0200\n"
    mail += "Content-Transfer-Encoding: quoted-printable\n\n"
    (issue,) = read(mail + ">Synopsis:\tCaf=C3=A9\n>Category:\tkernel\n>Environment:\n\tSystem : ExampleOS 6.0\n")
    assert (issue.created_at, issue.summary, issue.versions) == (datetime(2000, 7, 10, 8), "Café", "6.0")


def test_closed_and_still_a_defect_means_fixed_and_a_changed_folder_is_read_again(space):
    add(space.home, "p", {"tracker": {"location": str(database := folder(space.folder))}})
    query = "SELECT issue_id, is_defect, is_fixed, resolved_at::DATE FROM issues ORDER BY 1"
    assert space.read(as_of=date(2000, 9, 1)).rows(query) == [
        ("1", True, True, date(2000, 8, 1)),
        ("3", False, False, date(2000, 8, 1)),
    ]
    (database / "pending/3").unlink()
    assert space.read(as_of=date(2000, 7, 15)).rows(query) == [("1", True, True, date(2000, 7, 10))]
    assert space.read(as_of=date(2000, 7, 25)).rows(query) == [("1", True, False, None)]


@pytest.mark.parametrize(
    "content", [tar()[:-30], tar("w:gz")[:-30], tar("w")[:2048]], ids=["xz", "gz", "at a member's end"]
)
def test_a_cut_off_archive_is_an_error(read, content):
    with pytest.raises(FaultcastError, match="cut off"):
        read(content)


def test_an_archive_past_the_limit_is_refused_and_none_is_unpacked(read, monkeypatch, tmp_path):
    assert ids(read(tar(files={"../../1": report(1)}))) == ["1"]
    assert [path.name for path in tmp_path.iterdir()] == ["saved"]
    monkeypatch.setattr(stores, "MAX_REPORT_BYTES", 100)
    with pytest.raises(FaultcastError, match="past the limit"):
        read(tar())


def bug(number, summary="Plain"):
    filed = "<creation_ts>2020-01-02 03:04 CST</creation_ts>"
    return f"<bug><bug_id>{number}</bug_id>{filed}<short_desc>{summary}</short_desc></bug>"


def test_forbidden_characters_and_one_broken_bug_spoil_no_other(read):
    found = read(f"<bugzilla>{bug(1, 'a&#27;b' + chr(27))}{bug(2, '<unclosed>')}{bug(3)[:-6]}{bug(4)}</bugzilla>")
    assert [(type(each), getattr(each, "summary", None)) for each in found] == [
        (Issue, "ab"),
        (Reject, None),
        (Reject, None),
        (Issue, "Plain"),
    ]


def test_entities_stay_unresolved(read, tmp_path):
    (tmp_path / "private").write_text("private")
    prologue = f'<!DOCTYPE bugzilla [<!ENTITY file SYSTEM "file://{tmp_path}/private"><!ENTITY a "aaaa">]>'
    assert read(f"{prologue}<bugzilla>{bug(1, '&file;&a;&amp;')}</bugzilla>")[0].summary == "&file;&a;&"


def test_an_abbreviation_means_what_it_does_in_the_server_s_zone(read):
    export = f"<bugzilla>{bug(1)}</bugzilla>"
    assert [read(export, timezone=zone)[0].created_at.hour for zone in ("UTC", "Asia/Shanghai")] == [9, 19]


def test_cut_off_xml_is_an_error(read):
    with pytest.raises(FaultcastError, match="cut off"):
        read(f"<bugzilla>{bug(1)}")


@pytest.mark.parametrize(
    ("arrival", "modified", "settings", "hour"),
    [
        ("12:30:02 CDT", "13:08:02 EST", {}, 18),
        ("17:30:02 GMT", "13:08:02 CDT", {}, 18),
        ("17:30:02 GMT", "18:08:02 GMT", {}, 13),
        ("17:30:02 GMT", "13:08:02 CDT", {"timezone": "America/Denver"}, 19),
    ],
)
def test_a_change_with_no_zone_is_in_that_of_the_report_s_own_dates(read, arrival, modified, settings, hour):
    report = (
        f">Number: 1\n>Category: all\n>Synopsis: It hangs\n>State: closed\n>Arrival-Date: Sun May 23 {arrival} 1999\n"
        f">Last-Modified: Sun May 23 {modified} 1999\n>Audit-Trail:\nState-Changed-From-To: open-closed\n"
        "State-Changed-By: someone\nState-Changed-When: Sun May 23 13:07:57 1999\n"
    )
    assert read(report, **settings)[0].resolved_at.hour == hour
