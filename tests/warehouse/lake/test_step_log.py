import pytest

from faultcast.pipeline.admin.rename import rename
from faultcast.pipeline.run import run

TRACKER = "id,created\n1,2024-01-01\n2,never\n3,2024-01-03"
SOURCE = "SELECT outcome, rows, rejects FROM run_steps WHERE step = 'source-tracker' ORDER BY started_at"


@pytest.mark.slow
def test_each_run_s_steps_are_listed_and_a_quiet_run_waits_for_the_next_news(space):
    space.add(tracker=TRACKER)
    run(space.home, workers=0)
    assert space.rows(SOURCE) == [("changed", 2, 1)]
    assert space.rows("SELECT count(DISTINCT run), bool_and(seconds >= 0), count(*) > 5 FROM run_steps") == [
        (1, True, True)
    ]
    published = space.home.warehouse.read_bytes()
    run(space.home, workers=0)
    assert space.home.warehouse.read_bytes() == published

    (space.folder / "p-tracker.csv").unlink()
    for _ in range(2):
        run(space.home, workers=0)
    assert [outcome for outcome, *_ in space.rows(SOURCE)] == ["changed", "unchanged", "failed", "failed"]
    assert "p-tracker.csv" in space.column("SELECT error FROM run_steps WHERE outcome = 'failed'")[0]


def test_a_killed_step_shows_and_the_log_follows_a_renaming(space):
    space.add(tracker=TRACKER).load()
    with space.home.lake().step_log("p").open("a") as log:
        log.write(
            '\n{"step": "model-repair", "started_at": "2024-01-01T00:00:00", "outcome": "unfinished"}\n{"run": "cu'
        )
    rename(space.home, "p", "q")
    assert space.rows("SELECT project, step FROM run_steps WHERE outcome = 'unfinished'") == [("q", "model-repair")]
