"""--as-of on a command, and on `run`. Neither may touch what was really said."""

import shutil
from datetime import timedelta

import pytest

import faultcast
from faultcast.base.clock import utc_now
from faultcast.demo import development
from faultcast.pipeline.run import RunOptions, run
from faultcast.settings.adding import add
from faultcast.warehouse.schema import history_tables
from tests.examples import LAST_RELEASE, SURGE_BEGINS, surging_project
from tests.workspace import Workspace

CALM, TROUBLED = SURGE_BEGINS - timedelta(5), SURGE_BEGINS + timedelta(12)
ALERT_TABLES = ("alerts", "alert_days", "alert_checks")


@pytest.fixture(scope="module")
def fresh(surged, tmp_path_factory):
    """A new home with the same project, run as of a day in the surge."""
    space = Workspace(tmp_path_factory.mktemp("fresh"))
    shutil.copytree(surged.home.root, space.home.root, ignore=lambda _, names: {"lake", "warehouse.duckdb", "cache"})
    assert run(space.home, options=RunOptions(TROUBLED)) == []
    return space


@pytest.fixture
def without_sources(surging):
    for role in ("tracker", "releases"):
        (surging.home.root / f"{role}.csv").unlink()
    return surging


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "status"),
    [
        (("forecast", "p", "--detail"), 0),
        (("forecast", "p", "--format", "json"), 0),
        (("check", "--format", "json"), 3),
    ],
)
def test_an_answer_is_that_of_a_fresh_home_and_changes_no_file(fresh, without_sources, words, status):
    before = without_sources.files()
    answer = without_sources.cli(*words, "--as-of", TROUBLED, status=status).stdout
    assert answer == fresh.cli(*words, status=status).stdout
    assert str(TROUBLED) in answer
    assert without_sources.files() == before


@pytest.mark.slow
def test_so_is_the_report(fresh, without_sources):
    before, page = without_sources.files(), faultcast.report("p", TROUBLED, without_sources.home.root)
    assert page.read_text() == fresh.home.report_file("p").read_text()
    assert "This is a look at the past" in page.read_text()
    assert without_sources.files() == before
    shutil.rmtree(page.parent)


@pytest.mark.slow
def test_and_so_are_the_python_calls(fresh, surged):
    for call in (faultcast.alerts, faultcast.repair):
        frame = call("p", home=surged.home.root, as_of=str(TROUBLED))
        assert len(frame)
        assert frame.equals(call("p", home=fresh.home.root))
        assert f"nothing after {TROUBLED} was used" in frame.attrs["notes"][0]


def test_a_calm_day_passes_and_a_trial_of_the_webhook_silences_nothing(surging, chat):
    surging.cli("check", "--as-of", CALM, "--send")
    surging.cli("check", "--as-of", TROUBLED, "--kind", "inflow", "--send", status=3)
    surging.cli("check", "--kind", "inflow", "--send", status=3)
    assert [text.partition(",")[0] for text in chat.texts()] == ["faultcast trial", "faultcast alert"]


@pytest.mark.slow
def test_a_day_that_the_data_does_not_reach_does_not_pass(surged):
    late = SURGE_BEGINS + timedelta(400)
    assert f"the days from then to {late} were not looked at" in surged.cli("check", "--as-of", late, status=3).words


@pytest.mark.parametrize("command", ["run", "check", "report", "forecast"])
def test_a_day_in_the_future_is_refused(surged, command):
    before, tomorrow = surged.files(), utc_now().date() + timedelta(1)
    assert "is in the future" in surged.cli(command, "p", "--as-of", tomorrow, status=2).words
    assert surged.files() == before


@pytest.mark.slow
def test_run_as_of_leaves_records_alerts_and_exports_alone_and_every_answer_says_so(surged, surging, chat, monkeypatch):
    monkeypatch.setenv("FAULTCAST_EXPORT_TO", str(out := surging.folder / "out"))
    assert f"p is turned back to {CALM}" in surging.cli("run", "--as-of", CALM).words
    real, past = surged.tables(), surging.tables()
    assert [past[name] for name in ALERT_TABLES] == [real[name] for name in ALERT_TABLES]
    assert set(surging.rows(f"SELECT as_of = '{CALM}', is_replay FROM forecasts")) == {(True, True), (False, False)}
    for words in (
        ("forecast", "p", "--format", "csv"),
        ("metrics", "p"),
        ("sql", "SELECT 1"),
        ("status",),
        ("report",),
    ):
        assert f"p is turned back to {CALM}" in surging.cli(*words).words
    assert "past day" in surging.home.index_file.read_text()
    assert "the gate does not pass: p is turned back" in surging.cli("check", "--send", status=3).words
    with pytest.raises(faultcast.FaultcastError, match="is turned back"):
        faultcast.check(home=surging.home.root)
    assert (chat.texts(), out.exists()) == ([], False)
    assert run(surging.home) == []
    today = surging.tables()
    for table in history_tables():
        today[table.name] = [row for row in today[table.name] if not row[-1]]
    assert today == real


@pytest.mark.slow
def test_run_as_of_a_recorded_day_keeps_the_record_and_says_which_is_shown(surged, surging):
    (day,) = surged.column("SELECT as_of FROM observation")
    surging.configure({"versions": {"leave_out": ["1.2"]}}).model(as_of=day)
    assert all(surging.tables()[table.name] == surged.tables()[table.name] for table in history_tables())
    assert "those that were really made on that day" in surging.cli("forecast", "p").words
    assert not (surging.home.root / "trash").exists()


@pytest.mark.slow
def test_a_real_run_replaces_a_replay(fresh, space):
    shutil.copytree(fresh.home.root, space.home.root)
    space.configure({"observation": {"until": TROUBLED}}).model()
    assert space.rows("SELECT DISTINCT as_of, is_replay FROM forecast_totals") == [(TROUBLED, False)]


@pytest.mark.slow
def test_a_report_measures_the_code_as_it_stood_and_says_so_if_it_cannot(space):
    project = surging_project()
    fixes = [(utc_now().replace(2018 + n // 12, n % 12 + 1, 5), str(1 + 9 * n), "parser") for n in range(20)]
    development.write_repository(repo := space.folder / "repo", [], [each for each in fixes for _ in range(3)])
    add(space.add(tracker=project["tracker"][:200]).home, "p", {"repo": {"location": str(repo)}})
    space.configure({"versions": {"date_by_first_report": "always"}})
    day = LAST_RELEASE - timedelta(90)
    expected = space.model(as_of=day).json("hotspots", "p")
    space.model()
    found = faultcast.hotspots("p", space.home.root, day)
    assert found["expected_faults"].tolist() == [row["expected_faults"] for row in expected] != []
    shutil.rmtree(repo)
    found = faultcast.hotspots("p", space.home.root, day)
    assert (len(found), "has not been measured as it stood" in found.attrs["notes"][-1]) == (0, True)
