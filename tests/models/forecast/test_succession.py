from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from faultcast.models.forecast import by_name, cadence, latent, release_months
from faultcast.models.forecast.history import Release, Reports, add_months, reports_of
from faultcast.models.forecast.inflow import forecast_inflow
from faultcast.models.forecast.priors import shipped_priors
from faultcast.models.forecast.succession import Succession
from tests.models.histories import START, history_of

LIFE = [60, 50, 46, 44, 42, 40, 12, 6, 4, 3, 2, 2]


def total(history, model=None, release=None):
    return (model or Succession()).forecast(history, release or history.releases[-1], 12).total


def width(estimate):
    return estimate.quantile("p90") / max(estimate.quantile("p10"), 1)


@pytest.mark.parametrize("size", [0.2, 1, 100])
@pytest.mark.parametrize("life", [LIFE, [8, 25, 45, 58, 60, 50, 35, 20, 9, 4, 1, 0]], ids=["level", "humped"])
def test_a_steady_project_is_forecast_to_repeat_itself_whatever_its_size_and_shape(life, size):
    counts = np.round(np.array(life) * size)
    history = history_of([counts] * 9)
    forecast = Succession().forecast(history, history.releases[-1], 12)
    assert forecast.total.expected == pytest.approx(counts.sum(), rel=0.2)
    assert np.corrcoef([month.expected for month in forecast.months], counts)[0, 1] > 0.9


def test_less_history_gives_wider_bands_and_none_still_gives_an_answer():
    histories = [history_of([LIFE] * releases, months_known=releases and 3) for releases in (0, 2, 9)]
    widths = [width(total(history, release=history.next_release())) for history in histories]
    assert widths[0] > 10 > widths[1] > widths[2]


def test_a_release_s_own_months_move_and_narrow_its_forecast():
    usual, bad = (history_of([LIFE] * 6 + [np.array(LIFE) * factor], months_known=3) for factor in (1, 3))
    to_come = [total(history).expected - sum(LIFE[:3]) * factor for history, factor in ((usual, 1), (bad, 3))]
    assert to_come[1] > 2 * to_come[0]
    assert width(total(usual)) < width(total(usual.known_on(usual.releases[-1].released_on)))


def test_a_part_observed_month_counts():
    histories = [history_of([LIFE] * 6 + [[first]], months_known=1) for first in (60, 240)]
    usual, bad = (history.known_on(history.releases[-1].released_on + timedelta(days=15)) for history in histories)
    second_month = [Succession().forecast(each, each.releases[-1], 12).months[1].expected for each in (usual, bad)]
    assert second_month[1] > 1.5 * second_month[0]


def test_a_sooner_successor_means_fewer_reports():
    history = history_of([LIFE] * 7, months_known=1)
    dates = (add_months(history.today, 1), add_months(history.today, 5), date.max)
    soon, usual, never = (total(history, Succession((day,))).expected for day in dates)
    assert soon < 0.8 * usual < 0.64 * never


def test_one_bulk_import_in_the_past_barely_moves_the_forecast():
    spiked = [LIFE] * 3 + [[*LIFE[:2], 5000, *LIFE[3:]]] + [LIFE] * 4
    assert total(history_of(spiked)).expected == pytest.approx(total(history_of([LIFE] * 8)).expected, rel=0.15)


def test_the_successor_is_expected_at_the_usual_gap_but_never_in_the_past():
    history = history_of([LIFE] * 9, months_apart=3)
    assert np.median(cadence.sample_release_gaps(history)) == pytest.approx(3, rel=0.2)
    assert cadence.sample_release_gaps(history, longer_than=40).min() >= 40


COUNT = st.integers(0, 60) | st.just(0) | st.just(10**6)


@given(st.lists(st.lists(COUNT, min_size=12, max_size=12), max_size=5), st.integers(1, 14), st.integers(0, 30))
@example([[0] * 12] * 4, 6, 3)
@example([[0] * 12, [0, 10**7, *[0] * 10]], 6, 2)
def test_quantiles_are_ordered_and_finite_for_any_counts(counts, months_apart, months_known):
    history = history_of(counts, months_apart, months_known)
    found = [month.estimate for month in forecast_inflow(history)]
    for release in (*history.releases[-1:], history.next_release()):
        forecast = Succession().forecast(history, release, 12)
        assert forecast.total.quantiles[0] >= history.months(release, 12).defects.sum()
        found += [*forecast.months, forecast.total]
    for estimate in found:
        assert np.isfinite([estimate.expected, *estimate.quantiles]).all()
        assert np.all(np.diff(estimate.quantiles, prepend=0) >= 0)
        assert estimate.expected >= 0


def simulate(random):
    """Five releases' counts from the model's own prior, with the last one's successor at a known date."""
    priors, skeleton = shipped_priors().succession, history_of([[0] * 12] * 6, months_known=12)
    sizes, weights = zip(*by_name.VARIANCE_SCALES, strict=True)
    parts = [release_months.observed_points(skeleton, skeleton.releases[i], i, 1, 12)[0] for i in range(5)]
    points = release_months.Points.joined(parts)
    covariance = points.components().covariance(priors.scaled(sizes[random.choice(len(sizes), p=weights)]))
    log_rates = random.multivariate_normal(points.mean(priors.coefficients), covariance, method="eigh")
    if random.random() < by_name.FLOP_CHANCE:
        log_rates[-12:] += random.normal(by_name.FLOP_MEAN, by_name.FLOP_VARIANCE**0.5)
    return np.minimum(latent.counts_at(latent.rates_of(log_rates), random), 1e7).reshape(5, 12)


@pytest.mark.slow
@pytest.mark.parametrize("origin", [0, 3])
def test_on_data_from_the_model_the_bands_cover_at_their_stated_rates(monkeypatch, origin):
    # The signals are held still, since the simulated counts would otherwise feed back into them.
    still = replace(release_months.signals(history_of([[0]]), Release("x", START, 1)), extra_variance=0.0)
    for module in (release_months, by_name):
        monkeypatch.setattr(module, "signals", lambda *_: still)
    random, below = np.random.default_rng(origin), []
    for _ in range(300):
        counts = simulate(random)
        history = history_of(counts, months_known=origin)
        planned = Succession((add_months(history.releases[-1].released_on, 6),))
        # Jitter breaks the ties between whole counts.
        below.append(counts[-1].sum() + random.uniform(-0.5, 0.5) < total(history, planned).quantiles)
    # Three standard errors for 300 projects.
    levels = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
    assert np.all(np.abs(np.mean(below, axis=0) - levels) < 3 * np.sqrt(levels * (1 - levels) / 300))


def test_the_inflow_counts_coming_releases_and_so_does_not_fade():
    history = history_of([LIFE] * 9, months_known=3)
    months = forecast_inflow(history.known_on(history.today - timedelta(days=10)))
    assert [month.starts_on for month in months] == [add_months(history.today, n) for n in range(-1, 11)]
    assert months[0].estimate.quantiles[0] >= months[0].observed > 0
    assert np.mean([month.estimate.expected for month in months[6:]]) == pytest.approx(sum(LIFE) / 6, rel=0.15)


def test_a_release_that_flops_is_seen_to_within_a_month():
    history = history_of([LIFE] * 9 + [[6, 5, 5, 4, 4, 4, 1, 1, 0, 0, 0, 0]], months_known=1)
    forecast = total(history)
    assert forecast.quantile("p025") < 30 < forecast.quantile("p975")
    assert forecast.expected < 0.35 * sum(LIFE)


def test_the_low_tail_is_the_longer_one_on_release_day():
    forecast = total(history_of([LIFE] * 9))
    low, middle, high = (np.log(forecast.quantile(name)) for name in ("p025", "p50", "p975"))
    assert middle - low > high - middle


def test_the_project_s_own_history_weighs_more_as_it_grows():
    histories = [history_of([LIFE] * releases, months_known=3) for releases in (1, 3, 9)]
    weights = [Succession().forecast(each, each.next_release(), 12).basis.own_weight for each in histories]
    assert 0 < weights[0] < weights[1] < weights[2] < 1


def test_a_steady_cadence_earns_a_narrow_band_and_an_unknown_one_a_wide_band():
    def band(releases):
        return np.quantile(cadence.sample_release_gaps(history_of([LIFE] * releases, months_apart=12)), [0.1, 0.9])

    assert band(10) == pytest.approx([12, 12], rel=0.25)
    assert band(1)[0] < 2.5 < 15 < band(1)[1]


def test_reports_that_name_only_a_branch_do_not_raise_the_forecast_of_the_release_that_they_count_for():
    plain = history_of([[20] * 6] * 4 + [[]])
    release, days = plain.releases[-1], [plain.today - timedelta(days) for days in range(1, 60)]

    def with_early_reports(by_branch):
        early = reports_of([(day, release.line, 3, day, None, 0, by_branch) for day in days])
        joined = Reports(*(np.concatenate([each, getattr(early, name)]) for name, each in vars(plain.reports).items()))
        return Succession().forecast(replace(plain, reports=joined), release, 12).total.expected

    usual = Succession().forecast(plain, release, 12).total.expected
    assert with_early_reports(by_branch=3) == pytest.approx(usual)
    assert with_early_reports(by_branch=0) > 1.5 * usual
