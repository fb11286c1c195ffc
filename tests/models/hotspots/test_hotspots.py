from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from faultcast.models.hotspots import combined, coupling, forward, lineage, papers
from faultcast.models.hotspots.module_state import Changes, Faults, Sizes, module_state
from faultcast.models.hotspots.papers import Regression, TimeDamp, Year
from faultcast.models.hotspots.poisson import poisson_error, rates
from faultcast.models.hotspots.study import study

TODAY = 3650.0
NO_FAULTS = Faults(np.zeros(0), np.zeros(0, int), np.zeros(0, int), np.zeros(0), np.zeros(0))


def sized(lines):
    return Sizes(lines, 0.7 * lines, 0.1 * lines)


def simulated(modules=400, seed=1):
    """Each module has a busy spell of its own. Returns the changes, and the snapshot after them."""
    random = np.random.default_rng(seed)
    file = np.repeat(np.arange(modules), random.lognormal(3.5, 0.8, modules).astype(int) + 1)
    day = TODAY - np.abs(random.uniform(0, 1500, modules)[file] + random.normal(0, 300, len(file))) - 0.01
    order, sizes = np.argsort(day), random.lognormal(2.5, 1, len(file)).round() + 1
    changes = Changes(
        day[order], np.arange(len(file)), random.integers(40, size=len(file)), file[order], sizes, 0 * sizes
    )
    lines = random.lognormal(6, 1, modules).round()
    return changes, module_state(changes, NO_FAULTS, np.arange(modules), sized(lines), np.arange(modules) % 2, TODAY)


def terms(year):
    return {(term.model, term.term): term for term in study(year, ["home", "abroad"])}


def test_model_f_s_example_gives_103_5():
    known = replace(simulated(1)[1], deltas=np.array([5000.0]))
    model = Regression(("deltas",))
    coefficients = np.array([1.05, *[0] * papers.MAX_GROUPS, 2.95])
    assert rates(model.design(known), coefficients) == pytest.approx([103.5], abs=0.06)


def test_the_error_measure_is_the_paper_s():
    assert poisson_error(np.array([2.0, 1, 3]), np.array([4.0, 0, 3])) == pytest.approx(-1 + 4 * np.log(2))


def test_a_snapshot_has_the_worked_out_measures():
    changes = Changes(
        day=np.array([TODAY - 730, TODAY - 730, TODAY - 730, TODAY - 10, TODAY]),
        commit=np.array([1, 1, 1, 2, 3]),
        author=np.array([1, 1, 1, 2, 3]),
        file=np.array([0, 1, 2, 0, 0]),
        added=np.array([10.0, 20, 5, 90, 1]),
        deleted=np.array([0.0, 0, 0, 9, 1]),
    )
    faults = Faults(
        np.array([TODAY - 400, TODAY - 10, TODAY - 10, TODAY - 9]),
        np.array([7, 7, 8, 8]),
        np.array([0, 0, 0, 1]),
        known_from=np.zeros(4),
        known_until=np.full(4, np.inf),
    )
    known = module_state(changes, faults, np.array([0, 0, 1]), sized(np.ones(2)), np.zeros(2, int), TODAY)
    assert [list(each) for each in (known.deltas, known.developers, known.co_change, known.faults_last_year)] == [
        [3, 1],
        [2, 1],
        [0.5, 1],
        [1, 0],
    ]
    assert known.years_old == pytest.approx([2, 2])
    assert known.age == pytest.approx([(30 * 2 + 90 * 10 / 365) / 120, 2])
    weights = {
        "touch": (1, 1),
        "lines": (30, 99),
        "log-lines": np.log([31, 100]),
        "deltas": (2, 1),
        "log-deltas": np.log([3, 2]),
        "focus": (2**-0.5, 1),
    }
    for name, (old, new) in weights.items():
        assert known.damped(name, 0.75)[0] == pytest.approx(
            old * np.exp(-1.5) + new * np.exp(-0.75 * 10 / 365), rel=0.02
        )


def test_a_simulated_history_gives_back_its_coefficients_and_finds_idle_predictors_idle():
    known = simulated()[1]
    expected = np.exp(1.02 * np.log((1 + known.deltas) / 1000) - 0.44 * known.age + 0.7 * known.group + 6)
    found = terms(Year(known, np.random.default_rng(2).poisson(expected).astype(float)))
    for name, truth in (("deltas", 1.02), ("age", -0.44), ("in abroad", 0.7), ("intercept", 6)):
        term = found["deltas-age", name]
        assert abs(term.estimate - truth) < 3 * term.standard_error < 0.4
    assert min(found[f"deltas-age-{extra}", extra].p_value for extra in ("lines", "developers")) > 0.05
    assert found["deltas-age", "age"].p_against_stable < 0.01


def test_a_predictor_that_matters_is_significant():
    known = simulated()[1]
    faults = np.random.default_rng(2).poisson(known.deltas * known.lines**0.3 / 50).astype(float)
    assert terms(Year(known, faults))["deltas-age-lines", "lines"].p_value < 0.01


@pytest.mark.parametrize("decay", [0.3, 0.75, 2.0])
def test_a_simulated_history_gives_back_its_decay(decay):
    changes, known = simulated()
    potential = np.bincount(changes.file, np.log1p(changes.added) * np.exp(-decay * (TODAY - changes.day) / 365))
    year = Year(known, np.random.default_rng(3).poisson(20 * potential / potential.mean() + 0.4).astype(float))
    term = terms(year)["damp-log-lines", "decay"]
    assert term.estimate == pytest.approx(decay, rel=0.12)
    assert 0.7 * decay < term.low <= term.estimate <= term.high < 1.4 * decay
    assert TimeDamp("log-lines").errors(year).min() < TimeDamp("lines").errors(year).min()


@pytest.mark.parametrize("trained", [False, True])
def test_a_module_with_no_past_never_makes_an_error_infinite(trained):
    changes, known = simulated(30)
    bare = module_state(
        changes, NO_FAULTS, np.where(np.arange(30) % 2, -1, np.arange(30)), sized(np.zeros(30)), known.group, TODAY
    )
    past = [Year(bare, 3.0 * (known.group == 0))] * trained
    for expected in forward.forecasts(past, bare, combined.fit(past)).values():
        assert np.isfinite(forward.score(expected, Year(bare, np.ones(30))).error)


def test_the_shares_caught_are_those_worked_out():
    known = replace(simulated(5)[1], lines=np.array([599.0, 99, 99, 99, 99]))
    year = Year(known, np.array([6.0, 4, 0, 2, 0]))
    found = forward.score(np.array([5.0, 4, 1, 1, 1]), year)
    assert (found.in_top_modules, found.in_top_lines) == pytest.approx((6, 4 + 2 / 3))


def test_training_takes_only_years_that_had_ended():
    years = {start: Year(None, np.array([start])) for start in (1.0, 366.0, 500.0, 731.0)}
    assert [year.faults[0] for year in forward.training_years(years, 900)] == [500, 1]


def test_the_band_holds_on_simulated_years():
    known, random = simulated(2000)[1], np.random.default_rng(4)
    truth = known.damped("log-lines", 0.75) / 2
    last, coming = (random.poisson(truth * random.gamma(2, 0.5, 2000)).astype(float) for _ in range(2))
    past = [Year(replace(known, faults_last_year=last), last)]
    expected = combined.rescaled(combined.fit(past).potential(known), last.sum())
    assert 0.78 < forward.coverage(combined.fit(past), expected, coming) < 0.93


def test_a_file_keeps_its_history_through_renames_and_branches_until_its_name_is_taken():
    a, b, c = range(3)
    rows = [(a, -1, False), (b, a, False), (a, -1, True), (c, b, False), (a, -1, False)]
    path, old, is_edit = map(np.array, zip(*rows, strict=True))
    files, file_of_path = lineage.follow(path, old, is_edit.tolist(), 3, {"early": 1, "end": 5})
    assert files.tolist() == [0, 0, 0, 0, 3]
    assert (file_of_path["early"].tolist(), file_of_path["end"].tolist()) == ([0, 1, 2], [3, 0, 0])


def test_a_project_s_own_history_outweighs_the_priors_as_it_grows():
    known, random = simulated(1000)[1], np.random.default_rng(5)
    # Here faults follow size alone, and changes do not matter at all.
    years = [Year(known, random.poisson(known.lines / 300).astype(float)) for _ in range(6)]
    place = combined.TERMS.index("focused_changes")
    found = [abs(combined.fit(past).coefficients[place]) for past in ([], years[:1], years)]
    assert found[0] == combined.shipped_priors()["focused_changes"]
    assert found[0] > found[1] > found[2]
    assert found[2] < 0.2 * found[0]


def test_the_band_is_the_narrowest_from_its_lower_end_that_holds_80_percent():
    expected = np.array([0.05, 0.8, 4, 60])
    low, high = combined.fit([]).band(expected)
    r = 1 / ((1 + combined.PRIOR_DISPERSION) * np.exp(combined.PRIOR_YEARLY_VARIANCE) - 1)
    counts = stats.nbinom(r, r / (r + expected))
    assert low.tolist() == counts.ppf(0.1).tolist()
    assert np.all(counts.cdf(high) - counts.cdf(low - 1) >= 0.8)
    assert np.all(counts.cdf(high - 1) - counts.cdf(low - 1) < 0.8)


def test_a_partner_is_in_half_of_a_file_s_recent_commits():
    commits = [(1, [0, 1])] * 3 + [(1, [0])] * 4 + [(1, [2, 3])] * 2 + [(2000, [4, 5])] * 5 + [(1, range(6, 40))] * 5
    rows = np.array([(TODAY - ago, number, file) for number, (ago, files) in enumerate(commits) for file in files])
    day, commit, file = rows[:, 0], rows[:, 1].astype(int), rows[:, 2].astype(int)
    assert list(coupling.partners(Changes(day, commit, commit, file, day, day), range(40), TODAY)) == [(1, 0, 3, 3)]
