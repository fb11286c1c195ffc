from datetime import date, datetime

import pytest

from faultcast.base.errors import UsageError
from faultcast.extractors.dates import DateReader


@pytest.mark.parametrize(
    "text",
    [
        "2021-03-28T16:05:00Z",
        "2021-03-29T00:05:00.000+0800",
        "2021-03-28 16:05",
        "2021-3-28 16:05:00 UTC",
        "2021/03/28 16:05",
        "2021-03-28 18:05:00 CEST",
        "2021-03-28 09:05:00 -0700",
        "28/Mar/21 4:05 PM",
        "28/03/2021 16:05",
        "3/28/21 4:05 p.m.",
        "28.03.2021, 16:05",
        "28. März 2021 16:05",
        "March 28th, 2021 at 4:05pm",
        "Sun, 28 Mar 2021 12:05:00 -0400 (EDT)",
        "Sun Mar 28 10:05:00 MDT 2021",
        "Sun Mar 28 16:05:00 +0000 2021",
        "20210328160500",
        "1616947500",
        "1616947500000",
        "44283.67013888889",
    ],
)
def test_every_spelling_gives_the_same_instant(text):
    assert DateReader().instant(text) == datetime(2021, 3, 28, 16, 5)


@pytest.mark.parametrize(
    "text",
    [
        "soon",
        "2021",
        "March 2021",
        "2021-02-30",
        "31/31/2021",
        "2021-03-28 25:00",
        "1" * 500,
        "9999-12-31T23:59-0800",
    ],
)
def test_nothing_is_made_up_for_a_partial_or_impossible_date(text):
    with pytest.raises(ValueError, match="is not a date"):
        DateReader().instant(text)


def test_the_zone_setting_applies_to_times_without_one_and_not_to_bare_days():
    reader = DateReader("Asia/Tokyo")
    assert reader.instant("2021-03-28 05:00") == datetime(2021, 3, 27, 20)
    assert reader.instant("2021-03-28T05:00Z") == datetime(2021, 3, 28, 5)
    assert reader.day("2021-03-28") == date(2021, 3, 28)


@pytest.mark.parametrize(("later", "month"), [("13/02/2024", 2), ("02/13/2024", 1)])
def test_any_date_in_the_file_settles_the_order(later, month):
    assert DateReader(all_dates=lambda: ["01/02/2024", later]).day("01/02/2024").month == month


@pytest.mark.parametrize(
    "dates", [["01/02/2024", "03/04/2024"], ["01/02/2024", "13/02/2024", "02/13/2024"], ["14-03-25"]]
)
def test_an_unsettled_order_names_the_setting(dates):
    with pytest.raises(UsageError, match=r"day and month.*date_order"):
        DateReader(all_dates=lambda: dates).day(dates[0])


def test_the_settings_settle_what_the_file_cannot():
    assert DateReader(order="mdy").day("01/02/2024") == date(2024, 1, 2)
    assert DateReader(pattern="%d%m%Y").day("01022024") == date(2024, 2, 1)
