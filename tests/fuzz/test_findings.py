"""The fuzzer's seeds, and what it has found."""

import io
from datetime import datetime

import pytest

from faultcast.extractors.dates import DateReader
from faultcast.extractors.files.formats import delimited
from faultcast.extractors.trackers.gnats.kinds import GnatsTracker
from faultcast.extractors.trackers.gnats.problem_report import ProblemReportReader, fields_of
from faultcast.extractors.vcs import log
from faultcast.extractors.vcs.git import GitError
from tests.fuzz.targets import CONTEXT, SEEDS, TARGETS


@pytest.mark.parametrize(
    ("name", "data"), [(name, seed) for name, seeds in SEEDS.items() for seed in seeds], ids=lambda _: ""
)
def test_each_target_holds_on_its_seeds(name, data):
    TARGETS[name](data)


def test_one_ambiguous_gnats_date_rejects_its_report_and_not_the_source():
    report = ">Number: 1\n>State: closed\n>Arrival-Date: Jan 3 2000\n>Closed-Date: 2 3 10:00:00 2000\n"
    with pytest.raises(ValueError, match="day and month are ambiguous"):
        ProblemReportReader(GnatsTracker(location="x"), CONTEXT).issue(fields_of(report))


@pytest.mark.parametrize("field", [b"2\ta", b"x\t1\ta"])
def test_a_malformed_file_line_from_git_is_named(field):
    with pytest.raises(GitError, match="not a file of a commit"):
        list(log.parse(io.BytesIO(b"abc\0\0001\0001\0A\0a@b\0Fix\0\n" + field + b"\0")))


def test_a_lone_quote_is_rejected_far_down_a_file_as_at_its_top():
    *_, bad, good = delimited.split(iter(["a,b,c\n" * 51, '1,"x,""y"z",\n2,,3\n']), ",")
    assert (bad.problem, good.cells) == ("a quote is opened and never closed", ["2", "", "3"])


def test_a_zone_before_the_time_does_not_stick_to_that_time():
    reader = DateReader()
    found = [reader.instant(text) for text in ("15/Jan/24 9:00", "13/Jan/24/PST 1:05", "15/Jan/24 1:05")]
    assert found[1:] == [datetime(2024, 1, 13, 9, 5), datetime(2024, 1, 15, 1, 5)]
