"""Reads the DataFrames that `forecast_counts` takes in place of dictionaries."""

from typing import Any

import pandas as pd

from faultcast.base.errors import UsageError
from faultcast.extractors.files.counts import MAX_INTERVALS

_NAMES = {
    "version": "release",
    "interval": "month",
    "count": "defects",
    "released_on": "released",
    "date": "released",
}


def counts_in(frame: pd.DataFrame) -> dict[Any, list[Any]]:
    """Return each release's counts by month, from a row for each release and month, or a column for each release."""
    rows = _renamed(frame)
    if "release" not in rows:
        if {"month", "defects"} & set(rows):
            raise UsageError("The counts need columns named release, month and defects, or else one for each release.")
        return {name: _as_list(column) for name, column in frame.items()}
    if missing := [name for name in ("month", "defects") if name not in rows]:
        raise UsageError(f"The counts have a column of releases, and so need one named {missing[0]}.")
    if rows["release"].isna().any() or not rows["month"].isin(range(1, MAX_INTERVALS + 1)).all():
        raise UsageError("Each row of the counts needs a release, and a month of its life: 1, 2, and so on.")
    if rows.duplicated(["release", "month"]).any():
        raise UsageError("The counts have two rows for one release and month. Sum them, or choose one project.")
    if "complete" in rows:
        rows = rows.assign(defects=rows["defects"].where(rows["complete"].fillna(False).astype(bool)))
    return {
        name: _as_list(own.set_index("month")["defects"].reindex(range(1, int(own["month"].max()) + 1)))
        for name, own in rows.groupby("release", sort=False, observed=True)
    }


def dates_in(frame: pd.DataFrame | pd.Series) -> dict[Any, Any]:
    """Return each release's date, from a Series by release or from columns named release and released."""
    if isinstance(frame, pd.Series):
        return dict(frame.dropna().items())
    if not {"release", "released"} <= set(rows := _renamed(frame)):
        raise UsageError("The releases' dates are missing: give `released`, or columns named release and released.")
    dated = rows[["release", "released"]].dropna().drop_duplicates()
    if dated["release"].duplicated().any():
        raise UsageError("One release has two dates.")
    return dict(dated.itertuples(index=False))


def _renamed(frame: pd.DataFrame) -> pd.DataFrame:
    lowered = frame.rename(columns=lambda name: str(name).strip().lower())
    renamed = lowered.rename(columns={name: usual for name, usual in _NAMES.items() if usual not in lowered})
    return renamed.loc[:, ~renamed.columns.duplicated()]


def _as_list(column: pd.Series) -> list[Any]:
    """Return a column's values with None for the unknown, up to the last that is known."""
    values = [None if pd.isna(value) else value for value in column.tolist()]
    while values and values[-1] is None:
        values.pop()
    return values
