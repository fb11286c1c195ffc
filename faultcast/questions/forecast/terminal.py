"""The answer of `faultcast forecast`, in words."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from faultcast.answers.blocks import Block, Heading, more_with_detail
from faultcast.answers.caveats import quality
from faultcast.answers.preface import preface
from faultcast.answers.project_tables import ProjectTables
from faultcast.questions.forecast import answer, curves_answer, scope, track_record
from faultcast.questions.forecast.answer import DEFAULT_MODEL, PLANNED_MODEL, StoredForecasts
from faultcast.questions.forecast.asked import open_forecasts
from faultcast.storage.home import Home


def forecast_answer(
    home: Home,
    name: str,
    release: str | None = None,
    next_on: date | None = None,
    model: str | None = None,
    detail: bool = False,
) -> Iterator[Block]:
    """Yield the answer of `faultcast forecast`. Without `detail` it has the next release and the newest only."""
    tables, forecasts = open_forecasts(home, name, release, next_on, model)
    has_forecast, as_of = forecasts.totals or forecasts.inflow, tables.observation["as_of"]
    yield Heading(f"{name}: defect forecast as of {as_of}" if has_forecast else name)
    yield from preface(tables)
    yield from scope.missing(tables)
    screen = _Screen(tables, forecasts, model or DEFAULT_MODEL, next_on, detail)
    if not forecasts.totals:
        yield from screen.without_releases(release)
    elif release and release not in answer.forecast_releases(tables):
        yield from screen.of_inactive_release(release)
    elif release:
        yield from screen.of_one_release(release)
    elif why_frequent := list(scope.frequent_releases(tables)):
        yield from (*why_frequent, *screen.of_frequent_releases())
    else:
        yield from screen.of_active_releases()


@dataclass(frozen=True)
class _Screen:
    """The ways in which the answer goes on after its preface."""

    tables: ProjectTables
    forecasts: StoredForecasts
    model: str
    next_on: date | None
    detail: bool

    def of_active_releases(self) -> Iterator[Block]:
        """Yield the usual answer: release by release, and then all together."""
        active = answer.forecast_releases(self.tables)
        yield from self._releases(active if self.detail else active[:2], by_month=self.detail)
        yield from _all_releases(self.forecasts, self.detail)
        yield from self._track_records(of_next=True, of_inflow=self.detail)

    def of_frequent_releases(self) -> Iterator[Block]:
        """Yield the answer where releases are weeks apart. The next one's year means little, so all defects lead."""
        yield from answer.inflow_summary(self.forecasts)
        yield from answer.first_month(self.forecasts, self.model)
        if self.detail:
            yield from answer.inflow_reasons(self.forecasts)
            yield from answer.inflow_months(self.forecasts)
        yield Heading("Release by release")
        active = answer.forecast_releases(self.tables)[: scope.SHOWN_IF_FREQUENT]
        yield from self._releases(active if self.detail else active[1:2], by_month=False)
        yield from self._track_records(of_next=self.detail, of_inflow=True)

    def of_one_release(self, release: str) -> Iterator[Block]:
        """Yield all that is forecast of one release."""
        yield scope.question(self.tables)
        yield from self._release(release, with_reasons=True, by_month=True)
        yield Heading("How far to trust this")
        if release == "next" and self.model == DEFAULT_MODEL:
            yield from track_record.next_record(self.tables, every_lead=True)
        else:
            yield from self._records_of_shipped_releases()
        yield from quality.short_warning(self.tables)

    def of_inactive_release(self, release: str) -> Iterator[Block]:
        """Yield what became of a release that is no longer forecast."""
        yield from answer.inactive_release(self.tables, release)
        yield from answer.standing(self.tables, release)
        yield from curves_answer.fit_table(curves_answer.curve_fits(self.tables, release))

    def without_releases(self, release: str | None) -> Iterator[Block]:
        """Yield what there is where no release is forecast: all defects together, and the fitted curves."""
        if self.forecasts.inflow and not release:
            yield from _all_releases(self.forecasts, by_month=True)
            yield from track_record.inflow_record(self.tables)
        yield from _curves_alone(self.tables, release, self.detail)

    def _releases(self, shown: list[str], by_month: bool) -> Iterator[Block]:
        """Yield these releases' forecasts, and a warning for any other that is going badly."""
        yield scope.question(self.tables)
        for release in shown:
            yield from self._release(release, self.detail or release == "next", by_month)
        for release in sorted(answer.going_badly(self.tables).keys() - set(shown)):
            yield Heading(f"Release {release}")
            yield from answer.standing(self.tables, release)

    def _release(self, release: str, with_reasons: bool, by_month: bool) -> Iterator[Block]:
        yield answer.title(self.tables, release)
        yield from answer.summary(self.tables, self.forecasts, release, self.model, self.next_on)
        if with_reasons:
            yield from answer.reasons(self.forecasts, release, self.model)
        if by_month:
            yield from answer.monthly(self.forecasts, release, self.model)

    def _track_records(self, of_next: bool, of_inflow: bool) -> Iterator[Block]:
        yield Heading("How far to trust this")
        if of_next and self.model == DEFAULT_MODEL:
            yield from track_record.next_record(self.tables, every_lead=self.detail)
        yield from self._records_of_shipped_releases()
        if of_inflow:
            yield from track_record.inflow_record(self.tables)
        yield from quality.short_warning(self.tables)
        if not self.detail:
            yield more_with_detail("every active release, and each month. With --by component, severity or team: where")

    def _records_of_shipped_releases(self) -> Iterator[Block]:
        yield from track_record.track_record(self.tables, self.model)
        if self.detail and self.model == DEFAULT_MODEL and self.forecasts.total_of("next", PLANNED_MODEL):
            yield from track_record.track_record(self.tables, PLANNED_MODEL)


def _curves_alone(tables: ProjectTables, release: str | None, detail: bool) -> Iterator[Block]:
    """Yield the fitted curves where nothing is forecast. They are the whole answer only for counts without dates."""
    query = "SELECT DISTINCT release FROM curve_fits WHERE release = coalesce(?, release) ORDER BY 1"
    fitted = [row["release"] for row in tables.rows(query, release)]
    if release or detail or tables.observation["observed_until"] is None:
        for each in fitted:
            yield Heading(f"Growth curves of release {each}")
            yield from curves_answer.fit_table(curves_answer.curve_fits(tables, each))
    elif fitted:
        yield more_with_detail("the growth curves that were fitted to each release")


def _all_releases(forecasts: StoredForecasts, by_month: bool) -> Iterator[Block]:
    if forecasts.inflow:
        yield Heading("All releases together")
        yield from answer.inflow_summary(forecasts)
        if by_month:
            yield from answer.inflow_reasons(forecasts)
            yield from answer.inflow_months(forecasts)
