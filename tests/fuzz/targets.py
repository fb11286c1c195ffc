"""What must hold for any input to our own parsers. Each target takes bytes, and raises if it does not."""

import io
import re
from contextlib import suppress
from functools import cache

import pyarrow as pa

from faultcast.extractors.context import Context
from faultcast.extractors.dates import DateReader
from faultcast.extractors.files.formats import delimited
from faultcast.extractors.files.formats.rows import PlainRows
from faultcast.extractors.files.versions import VersionCells
from faultcast.extractors.mail import mbox
from faultcast.extractors.mail.headers import MessageReader
from faultcast.extractors.text import decode
from faultcast.extractors.trackers.gnats.kinds import GnatsTracker
from faultcast.extractors.trackers.gnats.problem_report import ProblemReportReader
from faultcast.extractors.trackers.gnats.report_page import page_fields
from faultcast.extractors.vcs import citations, log, refs
from faultcast.extractors.vcs.git import GitError
from faultcast.extractors.vcs.imports import seconds_in
from faultcast.extractors.vcs.kinds import Repository
from faultcast.transforms import runner
from faultcast.warehouse.arrow import schema_of
from faultcast.warehouse.database import connect

CONTEXT = Context("fuzz", "a salt for fuzzing")


def check_storable(record):
    schema = schema_of(record.table)
    assert pa.table([[getattr(record, name)] for name in schema.names], schema=schema).num_rows == 1


def gnats(data):
    reader = ProblemReportReader(GnatsTracker(location="x", timezone="America/New_York"), CONTEXT)
    fields = page_fields(decode(data))
    try:
        issue = reader.issue(fields)
    except (KeyError, ValueError):
        return
    check_storable(issue)


def mail(data):
    messages = list(mbox.messages(io.BytesIO(data), 1 << 20))
    assert b"".join(b"".join(messages).split()) == b"".join(data.split())
    for raw in messages:
        if message := MessageReader("list", "Asia/Tokyo", CONTEXT).from_bytes(raw, "volume", 0):
            check_storable(message)


def git_log(data):
    with suppress(GitError):
        for entry in log.parse(io.BytesIO(data)):
            refs.instant(seconds_in(entry.committed))
            citations.cited_issues(decode(entry.message), None)
            pa.array(entry.files, schema_of("raw_commits").field("files").type.value_type)


def dates(data):
    """A reader remembers parts of what it has read, which must not change what it reads next."""

    def read(reader, text):
        with suppress(ValueError):
            return reader.instant(text), reader.day(text)

    for zone in ("UTC", "Europe/Paris"):
        reader = DateReader(zone, "dmy")
        for text in decode(data).split("\n"):
            assert (found := read(reader, text)) == read(DateReader(zone, "dmy"), text)
            assert found is None or found[0].tzinfo is None


@cache
def _macros():
    connection = connect()
    connection.execute("SET VARIABLE granularity = 'line'; SET VARIABLE pattern = ''")
    connection.execute(runner.MACROS.read_text())
    return connection


def versions(data):
    text = decode(data)
    with suppress(ValueError):
        VersionCells(False).read(text)
    refs.version_of(refs.Ref(text, "", "0", "0", True), Repository(location="x"))
    query = "SELECT line_in($1), numbers_in(line_in($1)), is_prerelease($1)"
    ((line, numbers, _),) = _macros().execute(query, [text]).fetchall()
    expected = re.search(r"[0-9]+\.[0-9]+", text)
    assert (line, len(numbers or ())) == ((expected[0], 2) if expected else (None, 0))


def csv(data):
    """Arrow's reading of a block, where it is used, must be the slow reader's."""

    def rows(blocks):
        for item in delimited.split(iter(blocks), ","):
            if isinstance(item, PlainRows):
                for number, cells in enumerate(item.table.to_pylist(), item.number):
                    yield number, [cell.strip() for cell in cells.values()]
            else:
                yield item.number, item.problem or [cell.strip() for cell in item.cells]

    def filled(blocks):
        return [row for row in rows(blocks) if any(row[1])]

    head, text = "a,b,c\n" * 51, decode(data)
    assert filled([head, text] if text else [head]) == filled([head + text])


TARGETS = {target.__name__: target for target in (gnats, mail, git_log, dates, versions, csv)}
SEEDS = {
    "gnats": [
        b">Number: 1\n>Category: bin\n>State: closed\n>Class: sw-bug\n>Arrival-Date: Mon Jan  3 10:00:00 PST 2000\n"
        b">Closed-Date: 2000-02-01\n>Release: 1.4\n>Environment:\nSystem: X 1.4\n>Audit-Trail:\n"
        b"State-Changed-From-To: open->closed\nState-Changed-When: Tue Feb 1 10:00:00 GMT 2000\n",
        b"<html><title>Problem Report bin/1: x</title><dl><dt>Arrival-Date:</dt><dd>01/13/2000</dd></dl>"
        b"<h3>Audit Trail</h3><pre>x</pre></html>",
    ],
    "mail": [
        b"From a at b.org Mon Jan  3 10:00:00 2000\nFrom: A <a@b.org>\nDate: Mon, 3 Jan 2000 10:00:00 +0100\n"
        b"Subject: =?utf-8?q?caf=C3=A9?= =?utf-7?b?K0FDRS0=?=\nMessage-ID: <1@b>\nReferences: <0@b>\n\nFrom here\n\n"
        * 2
    ],
    "git_log": [b"abc\0def\000946893600\000946893600\0A\0a@b\0Fix #1\n\0\n1\t2\ta.c\0-\t-\t\0old\0new\0"],
    "dates": [
        b"2024-01-15T09:00:00+01:00\n15/Jan/24 9:05 PM\n15/Jan/24 21:05\n13.01.2024 10:00 CET\n45000.5\n1700000000",
        b"Mon Jan  3 10:00:00 MET DST 2000\n202401150900\nJan 3rd, 2000 at 1:00 a.m. GMT-0800 (PST)",
    ],
    "versions": [b"Release 3.1.0-rc1|1,10", b"OPENBSD_3_4"],
    "csv": [b'1,"x, ""y""",z\r\n2,"two\nlines",\n3,,4\n', b"1,2,3\n4,5,6\n"],
}
