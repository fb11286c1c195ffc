import json
import shutil
from datetime import date, timedelta

import pytest

from faultcast.base import atomic
from faultcast.base.errors import TransientError
from faultcast.pipeline.alerts.attention import Attention
from faultcast.pipeline.alerts.delivery import deliver
from faultcast.pipeline.alerts.webhook import VARIABLE, Webhook, chat_text
from tests.loopback import Response, Server
from tests.workspace import Workspace, steady_project

RELEASED = date(2018, 1, 11) + timedelta(days=4 * 150)
HOSTILE = "<!channel> @all [x](http://evil.example) *loud*"


def with_extra(days, per_day):
    """Five steady releases. The last draws more reports on those of its days, all in one component."""
    project = steady_project()
    headings, *rows = project["tracker"]
    extra = [
        [f"x{day}-{number}", f"{RELEASED + timedelta(day)}T{number % 24:02}:{number % 60:02}:00", "1.5", "bug", HOSTILE]
        for day in days
        for number in range(per_day)
    ]
    return project | {"tracker": [[*headings, "component"], *([*row, "core"] for row in rows), *extra]}


def night_of(space, project, days):
    """Run on the export as it was so many days after the last release."""
    day = RELEASED + timedelta(days)
    space.write(
        "home/tracker.csv", [row for row in project["tracker"] if row[1] == "created" or row[1][:10] <= str(day)]
    )
    return space.configure({"observation": {"until": day}}).model()


@pytest.fixture(scope="module")
def bad(tmp_path_factory):
    """Run before its bad release, and three weeks into it. A copy goes on until it has calmed."""
    project = with_extra(range(25), 4)
    space, later = (Workspace(tmp_path_factory.mktemp("bad")) for _ in range(2))
    space.before = night_of(space.add_inside(**project), project, -1).cli("check", "--format", "json").stdout
    shutil.copytree(night_of(space, project, 20).home.root, later.home.root)
    space.episodes = night_of(later, project, 95).rows("SELECT kind, began_on, ended_on FROM alerts")
    return space


def alerts(space, *flags):
    return json.loads(space.cli("check", *flags, "--format", "json", status=3).stdout)


@pytest.mark.slow
def test_a_bad_release_is_raised_in_its_first_week_with_its_figures(bad):
    (alert,) = alerts(bad, "--kind", "release")
    (drawn,) = bad.column("SELECT count(*) FROM issues WHERE release = '1.5'")
    assert (alert["project"], alert["release"], alert["observed"]) == ("p", "1.5", drawn)
    assert 8 < alert["expected"] < 25  # The simulation's rate gives 14.
    assert date.fromisoformat(alert["began_on"]) <= RELEASED + timedelta(7)
    assert alert["components"] == HOSTILE
    assert "Its first year now looks like about" in alert["message"]


@pytest.mark.slow
def test_nothing_is_raised_as_of_an_earlier_day(bad):
    assert json.loads(bad.before) == []


def test_alerts_are_kept_with_their_ends(bad):
    assert {kind: ended for kind, _, ended in bad.episodes} == dict.fromkeys(
        ["release", "inflow"], RELEASED + timedelta(95)
    )


def test_flags_choose_what_gates_a_rollout(bad):
    assert {alert["kind"] for alert in alerts(bad)} == {"release", "inflow"}
    assert [alert["kind"] for alert in alerts(bad, "--release", "v1.5.2")] == ["release"]
    assert "Nothing needs attention" in bad.cli("check", "--release", "1.4").words
    bad.cli("check", "--kind", "beta", "--kind", "source")
    assert "There is no release '9.9'" in bad.cli("check", "--release", "9.9", status=2).words


def test_tracker_text_is_inert_in_markdown_and_in_chat(bad):
    for text in (bad.cli("check", "--format", "markdown", status=3).stdout, chat_text(HOSTILE)):
        assert "loud" in text
        assert not any(markup in text for markup in ("<!channel>", "@all", "[x](", "*loud*", "http://evil"))


def test_send_posts_each_alert_once(bad, monkeypatch):
    assert VARIABLE in bad.cli("check", "--send", status=2).words
    with Server(lambda _: "ok") as chat:
        monkeypatch.setenv(VARIABLE, f"{chat.url}/hooks/secret")
        outputs = [bad.cli("check", "--send", status=3).words for _ in range(2)]
    assert [request.path for request in chat.requests] == ["/hooks/secret"] * 2
    assert "has had" in json.loads(chat.requests[1].body)["text"]
    assert "secret" not in "".join(outputs)


@pytest.mark.slow
def test_a_burst_with_no_sign_of_spam_is_an_alert(space):
    night_of(space.add_inside(**(project := with_extra([10], 150))), project, 20)
    assert "in its first" in space.cli("check", status=3).words


@pytest.mark.slow
def test_a_source_that_was_held_back_or_is_gone_fails_the_gate_for_every_release(space):
    project = steady_project(releases=2)
    assert "has never been read" in space.add(**project).cli("check", status=3).words
    space.cli("run")
    space.write("p-tracker.csv", project["tracker"][:5])
    space.cli("run", status=1)
    (alert,) = alerts(space, "--release", "1.2")
    assert (alert["kind"], alert["release"], alert["observed"]) == ("source", None, len(project["tracker"]) - 5)
    assert "was held back" in alert["message"]


@pytest.mark.slow
def test_a_backlog_that_nobody_works_on_any_more_is_raised(space):
    days = [date(2020, 1, 1) + timedelta(number) for number in range(900)]
    rows = [[n, day, *([day + timedelta(1 + n % 20), "fixed"] if n < 810 else ["", ""])] for n, day in enumerate(days)]
    (alert,) = alerts(space.add(tracker=[["id", "created", "resolved", "resolution"], *rows]).model())
    assert (alert["kind"], alert["observed"]) == ("backlog", 90)


def night(space, chat, day, severity, began_on=None):
    alert = {"kind": "inflow", "release": None, "subject": None, "severity": severity, "message": f"{severity} times"}
    atomic.write_text(space.home.project_file("p"), "")
    found = Attention("p", date(2024, 1, day), [alert | {"began_on": began_on}] if severity else [])
    return deliver(space.home, [found], Webhook(f"{chat.url}/secret"))


def test_an_alert_is_sent_again_only_when_it_is_worse(space):
    with Server(lambda _: "ok") as chat:
        assert [night(space, chat, day, each) for day, each in enumerate([2, 2.2, 0, 2, 4, 4], 1)] == [1, 0, 0, 0, 1, 0]
    assert json.loads(chat.requests[1].body)["text"].startswith("faultcast worse, p")


def test_a_failed_delivery_goes_the_next_night_and_says_if_the_alert_has_ended(space):
    with Server(lambda _: "ok") as chat:
        chat.script(Response("", 500))
        with pytest.raises(TransientError, match="answered 500") as failure:
            night(space, chat, 1, 2)
        assert "secret" not in str(failure.value)
        assert [night(space, chat, day, 0) for day in (2, 3)] == [1, 0]
    first, second = (json.loads(request.body)["text"] for request in chat.requests)
    assert first == "faultcast alert, p, as of 2024-01-01: 2 times"
    assert second.startswith("faultcast ended, p:")
    assert second.endswith("as of 2024-01-01: 2 times")


def test_an_alert_that_began_long_after_the_last_delivery_is_news(space):
    with Server(lambda _: "ok") as chat:
        assert [night(space, chat, day, 2, began_on=date(2024, 1, day)) for day in (1, 30)] == [1, 1]


def test_an_adopter_is_told_what_is_still_to_come_and_how_the_release_compares(bad):
    row = next(row for row in bad.json("forecast", "p", "--rows", "progress") if row["release"] == "1.5")
    total = next(total for total in bad.json("forecast", "p", "--rows", "totals") if total["release"] == "1.5")
    reports = with_extra(range(25), 4)["tracker"][1:]
    so_far = sum(line == "1.5" and created[:10] <= str(RELEASED + timedelta(20)) for _, created, line, *_ in reports)
    assert row["observed"] == total["observed"] == so_far
    # In the simulation a release draws 0.68 a day for 150 days, then 0.12 for 150. This one had about 98 in 21 days.
    # If it calms at once, 106 are to come, which is 52%. If it stays seven times as bad, 730 are, which is 88%.
    assert 0.52 < row["share_to_come"] < 0.88
    assert total["expected"] * (1 - row["share_to_come"]) == pytest.approx(so_far)
    assert (row["age_days"], row["earlier_releases"], row["earlier_with_more"]) == (21, 4, 0)
    assert "At the same age of 21 days, the 4 releases before had a median of" in bad.cli("forecast", "p").words
