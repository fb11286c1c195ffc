import csv
import gzip
import io
import json
from datetime import date, datetime

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from faultcast.base.errors import FaultcastError
from faultcast.extractors.context import Context
from faultcast.extractors.files import counts, releases, tracker
from faultcast.extractors.files.formats import rows
from faultcast.extractors.files.kinds import TableFile, TrackerExport
from faultcast.extractors.records import Issue, ReleaseDate, Tally
from faultcast.warehouse.loading.events import Columns, Reject

HEADINGS = ["id", "created", "affects_versions", "summary"]
ROWS = [
    ["1", "2020-01-13 10:00", "1.10", "Café; “crash”, twice"],
    ["2", "2020-02-03 11:30", "1.1", "two\nlines"],
]
CLEAN = [
    Issue("1", datetime(2020, 1, 13, 10), versions="1.10", summary="Café; “crash”, twice"),
    Issue("2", datetime(2020, 2, 3, 11, 30), versions="1.1", summary="two\nlines"),
]


def text(table=(HEADINGS, *ROWS), **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(table)
    return out.getvalue()


def json_lines():
    return "".join(json.dumps(dict(zip(HEADINGS, row, strict=True))) + "\n" for row in ROWS)


def workbook(*sheets, formats=None):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for table in sheets:
        sheet = book.create_sheet()
        for row in table:
            sheet.append(row)
    for cell, number_format in (formats or {}).items():
        sheet[cell].number_format = number_format
    book.save(out)
    return out.getvalue()


def parquet(**columns):
    out = io.BytesIO()
    pq.write_table(pa.table(columns), out)
    return out.getvalue()


def as_issues(columns):
    return [Issue(**row) for row in columns.values.to_pylist()]


@pytest.fixture
def read(tmp_path):
    def read(content, reader=tracker, **settings):
        path = tmp_path / "export"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        source = (TrackerExport if reader is tracker else TableFile)(location=str(path), **settings)
        *events, _ = reader.extract(source, Context("test", "salt"))
        return [record for event in events for record in (as_issues(event) if isinstance(event, Columns) else [event])]

    return read


TYPED = [[1, CLEAN[0].created_at, 1.1, ROWS[0][3]], [2, CLEAN[1].created_at, "1.1", ROWS[1][3]]]
SAVED_AS = {
    "csv": text(),
    "tsv": text(delimiter="\t"),
    "semicolons with a hint": "sep=;\n" + text(delimiter=";"),
    "byte-order mark": text().encode("utf-8-sig"),
    "utf-16": text(delimiter="\t").encode("utf-16"),
    "utf-16 with no mark": text().encode("utf-16-be"),
    "windows-1252": text().encode("cp1252"),
    "old mac line ends": text(lineterminator="\r", quoting=csv.QUOTE_ALL),
    "no last line end": text().rstrip(),
    "title and blank rows": text([["Bugs, all"], [], HEADINGS, ["", "", "", ""], ROWS[0], [], ROWS[1]]),
    "other headings": text([[" ID", "Created At", "AFFECTS VERSION/S", "Title"], *ROWS]),
    "ids with a point": text().replace("\n1,", "\n1.0,"),
    "json lines with commas": json_lines().replace("}\n", "},\n"),
    "two exports joined": text() + text(),
    "day first": text().replace("2020-01-13", "13/01/2020").replace("2020-02-03", "03/02/2020"),
    "gzipped csv": gzip.compress(text().encode()),
    "json lines": json_lines(),
    "json lines with numbers": json_lines().replace('"1.10"', "1.10").replace('"1"', "1"),
    "gzipped json lines": gzip.compress(json_lines().encode("utf-16")),
    "xlsx": workbook([["Notes"]], [["Bugs"], [], HEADINGS, *ROWS]),
    "xlsx with typed cells": workbook([HEADINGS, *TYPED], formats={"C2": "0.00"}),
    "parquet": parquet(
        id=[1, 2],
        created=pa.array([each.created_at for each in CLEAN], pa.timestamp("ns", "Asia/Tokyo")),
        affects_versions=[["1.10"], ["1.1"]],
        summary=[row[3] for row in ROWS],
    ),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_people_save_it_gives_the_clean_result(read, form):
    assert read(SAVED_AS[form]) == CLEAN


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("9,yesterday,1.0,x", "'yesterday' is not a date"),
        ("9,,1.0,x", "no created date"),
        (",2020-01-01,1.0,x", "no id"),
        ("9,2220-01-01,1.0,x", "in the future"),
        ("9,2020-01-01,1.0,one, two", "5 cells under 4 headings"),
        ('9,2020-01-01,1.0,"never closed', "quote is opened"),
        ("1,2020-06-06,1.0,x", "id 1 is also on line 2"),
    ],
)
def test_a_bad_row_is_rejected_and_the_rest_load(read, line, cause):
    first, last, reject = read(text([HEADINGS, ROWS[0]]) + line + "\n" + text([ROWS[1]]))
    assert [first, last] == CLEAN
    assert reject.position == "line 3"
    assert cause in reject.cause


def test_rows_between_two_stray_quotes_are_not_swallowed(read):
    found = read('id,created,summary\n1,2020-01-01,"open\n2,2020-01-02,fine\n3,2020-01-03,a disk of 5"\n')
    assert [getattr(each, "issue_id", "reject") for each in found] == ["2", "3", "reject"]


def test_rows_deep_in_a_large_file_are_numbered_and_mended_like_the_first(read, monkeypatch):
    monkeypatch.setattr(rows, "BLOCK_CHARACTERS", 2000)
    lines = ["id,created,summary", *(f"{n},2020-01-01,plain" for n in range(2, 6000))]
    lines[1049], lines[1050] = '1050,2020-01-01,"two', 'lines"'
    lines[3499], lines[5499] = '3500,2020-01-01,"never closed', "5500,never,x"
    lines[4099], lines[4599] = lines[0], ",,"
    found = read("\n".join(lines))
    assert [each.position for each in found if isinstance(each, Reject)] == ["line 3500", "line 5500"]
    assert {int(each.issue_id) for each in found if isinstance(each, Issue)} == set(range(2, 6000)) - {
        1051,
        3500,
        4100,
        4600,
        5500,
    }


def test_a_row_that_the_file_cuts_off_is_rejected(read):
    assert read(text() + "3,2020-03-01,1.1")[-1] == Reject("line 5", "the file ends in the middle of this row", "3")


def test_a_bad_json_line_is_rejected(read):
    assert read(json_lines() + '{"id": 3,\n[1]\n')[2:] == [
        Reject(f"line {n}", "it is not a JSON object") for n in (3, 4)
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("\n\n", "empty"),
        ("id,created\n", "no rows"),
        ("id,when\n1,2020-01-01\n", "no created column. Its headings seem to be: id, when"),
        ("id,created\n1,never\n", "no row can be read"),
        ("id,created\n1,01/02/2020\n", "date_order"),
        ("<html>Log in</html>", "HTML"),
        (gzip.compress(text().encode())[:-9], "cut off"),
        (SAVED_AS["parquet"][:-9], "cut off"),
        (SAVED_AS["xlsx"][:-99], "not a readable xlsx"),
        (workbook([HEADINGS, *ROWS], [HEADINGS, *ROWS]), "Choose one with `sheet`"),
        (workbook([HEADINGS, [1, "2020-01-01", 1.9], [2, "2020-01-02", 1.1]]), "1.1 could also be 1.10"),
        (parquet(id=[1, 2], created=["2020-01-01"] * 2, version=[1.11, 1.1]), "1.1 could also be 1.10"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_an_unusable_file_is_named_with_its_cause(read, content, message):
    with pytest.raises(FaultcastError, match=f"export: .*{message}"):
        read(content)


def test_a_line_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(rows, "MAX_ROW_CHARACTERS", 200)
    with pytest.raises(FaultcastError, match="the limit"):
        read(text() + "x" * 50_000)


def test_numbers_are_versions_where_no_zero_can_be_lost(read):
    found = read(workbook([HEADINGS, [1, "2020-01-01", 1.1], [2, "2020-01-02", 2]]))
    assert [each.versions for each in found] == ["1.1", "2.0"]


def test_repeated_jira_columns_keep_every_version(read):
    export = "Issue key,Issue id,Created,Affects Version/s,Affects Version/s,Fix Version/s\n"
    found = read(export + "X-1,901,25/Jun/20 12:44,1.0,1.10,9.0\nX-2,902,26/Jun/20 9:26 AM,2.0,,9.0\n")
    assert [(each.issue_id, each.versions) for each in found] == [("X-1", "1.0|1.10"), ("X-2", "2.0")]


def test_a_product_is_filtered_and_an_unknown_one_is_an_error(read):
    export = "bug_id,opendate,product,resolution\n1,2020-01-01,Widget, ---\n2,2020-01-02,Gadget,FIXED\n"
    assert read(export, product="widget") == [Issue("1", datetime(2020, 1, 1))]
    with pytest.raises(FaultcastError, match="It has: Widget, Gadget"):
        read(export, product="Wodget")


def test_a_setting_names_an_unknown_heading(read):
    assert read("id,when\n1,2020-01-01\n", columns={"created": "When"}) == [Issue("1", datetime(2020, 1, 1))]


def test_people_become_pseudonyms_that_ignore_letter_case(read):
    found = read("id,created,reporter\n1,2020-01-01,jo@example.org\n2,2020-01-01,JO@example.org\n3,2020-01-01,al\n")
    first, second, third = (each.reporter for each in found)
    assert first == second != third
    assert first != Context("test", "other salt").pseudonym("jo@example.org")
    assert "example" not in first


def test_releases_and_counts_are_read_with_their_rejects(read):
    assert read("Release;Date\n1,10;3 Feb 2020\n2.0;\n", releases) == [
        ReleaseDate("file", "1.10", date(2020, 2, 3)),
        Reject("line 3", "version 2.0 has no date"),
    ]
    first, second, *bad = read('month,count\n1,"1,234"\n2020-02,7.0E+00\n3,-1\n4,1.5\n0,1\n', counts)
    assert (first, second) == (Tally(2, None, None, 1, 1234), Tally(3, None, date(2020, 2, 1), None, 7))
    assert [each.position for each in bad] == ["line 4", "line 5", "line 6"]


@pytest.mark.parametrize(
    ("sample", "first"),
    [
        ("jira/csv/apache-2014.csv", ("HAMA-895", datetime(2014, 3, 22, 7, 59))),
        ("jira/csv/server-2020.csv", ("SMRGR-6275", datetime(2020, 6, 25, 12, 44))),
        ("jira/csv/cloud-2025-repeated-columns.csv", ("TES-25", datetime(2025, 9, 22, 9, 26))),
        ("bugzilla-5.2/buglist-human.csv", ("1", datetime(2019, 1, 16, 10))),
        ("bugzilla-5.2/buglist-changed.csv", ("16", datetime(2019, 5, 31, 10))),
    ],
)
def test_real_exports_load_whole(read, reference, sample, first):
    content = (reference / "samples" / sample).read_bytes()
    found = read(content)
    assert (found[0].issue_id, found[0].created_at) == first
    records = csv.DictReader(io.StringIO(content.decode(errors="replace"), newline=""))
    assert [type(each) for each in found] == [Issue for row in records if "Generated at" not in str(row)]
