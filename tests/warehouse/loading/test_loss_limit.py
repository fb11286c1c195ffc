"""A source that suddenly has far fewer records is held back, whatever its kind."""

import json
from datetime import date, timedelta

import pytest

import faultcast
from faultcast.base.clock import utc_now
from faultcast.base.errors import FaultcastError
from faultcast.extractors.trackers.sync import passes
from faultcast.pipeline import extract as extracting
from faultcast.pipeline.extract import extract
from faultcast.settings.adding import add
from faultcast.warehouse.loading.source_update import MassDeletionError
from tests.extractors.mail.mails import mail
from tests.extractors.trackers.live import SITES, Live, serving
from tests.extractors.trackers.world import World
from tests.extractors.vcs.repos import Repo
from tests.loopback import Response

DAYS = [date(2020, 1, 1) + timedelta(days=n) for n in range(40)]
FILES = {
    "tracker": ("raw_issues", [["id", "created"], *([n, day] for n, day in enumerate(DAYS))]),
    "releases": ("raw_releases", [["version", "released"], *([f"1.{n}", day] for n, day in enumerate(DAYS))]),
    "counts": ("raw_counts", [["date", "count"], *([day, 2] for day in DAYS)]),
    "usage": ("raw_usage", [["user", "version", "time"], *(["u", "1.0", day] for day in DAYS)]),
}
TRACKER = FILES["tracker"][1]


def stored(space, role, table):
    return len(space.raw(role, table))


def trash(space):
    return space.home.lake().trash("p").entries()


@pytest.mark.parametrize("role", FILES)
def test_a_cut_off_file_is_held_back_until_it_is_accepted(space, role):
    table, rows = FILES[role]
    extract(space.add(**{role: rows}).home, "p", role)
    space.write(f"p-{role}.csv", rows[:11])
    for _ in range(2):
        with pytest.raises(MassDeletionError, match=r"remove 30 of the 40 stored .* cut off.*--accept-deletions"):
            extract(space.home, "p", role)
    assert (stored(space, role, table), trash(space)) == (40, [])
    extract(space.home, "p", role, accept_deletions=True)
    assert (stored(space, role, table), len(trash(space))) == (10, 1)


@pytest.mark.slow
def test_the_commands_and_the_api_hold_show_accept_and_restore(space):
    space.add(tracker=TRACKER).load()
    space.write("p-tracker.csv", TRACKER[:11])
    assert "30 of the 40 stored report(s)" in space.cli("run", status=1).words
    (status,) = json.loads(space.cli("status", "--format", "json", status=1).stdout)
    assert (status["state"], status["rows"], status["held_deletions"]) == ("failed", 40, 30)
    faultcast.run(home=space.home.root, accept_deletions=True)
    assert space.column("SELECT count(*) FROM issues") == [10]
    (entry,) = space.json("trash")
    assert "30 of 40 report(s) removed" in entry["description"]
    space.cli("restore", "p")
    assert space.column("SELECT count(*) FROM issues") == [40]
    space.cli("run", "--accept-deletions")
    assert space.column("SELECT count(*) FROM issues") == [10]


@pytest.mark.parametrize(
    ("left", "storage", "is_held"),
    [
        (30, {}, False),
        (29, {}, True),
        (20, {"max_deleted_share": 0.5}, False),
        (19, {"max_deleted_share": 0.5}, True),
        (37, {"deletion_floor": 0}, True),
    ],
)
def test_the_limit_is_a_share_with_a_floor(space, left, storage, is_held):
    extract(space.add(tracker=TRACKER, settings={"storage": storage}).home, "p", "tracker")
    space.write("p-tracker.csv", TRACKER[: left + 1])
    assert space.fails(extract, "tracker") == is_held
    assert stored(space, "tracker", "raw_issues") == (40 if is_held else left)


def test_new_reports_do_not_hide_the_loss_of_old_ones(space):
    extract(space.add(tracker=TRACKER).home, "p", "tracker")
    space.write("p-tracker.csv", [TRACKER[0], *([100 + n, "2021-01-01"] for n in range(90))])
    assert space.fails(extract, "tracker")


def test_an_upgrade_or_another_setting_is_no_licence_to_delete(space, monkeypatch):
    extract(space.add(tracker=TRACKER).home, "p", "tracker")
    space.write("p-tracker.csv", TRACKER[:11])
    monkeypatch.setattr(extracting, "code_version", lambda *_: "a later version")
    assert space.configure({"tracker": {"timezone": "Europe/Paris"}}).fails(extract, "tracker")


def test_another_source_on_purpose_replaces_the_old_one_once_it_has_loaded_whole(space):
    with serving("jira-server", World(bugs=30)) as server:
        extract(space.add(tracker=TRACKER).home, "p", "tracker")
        add(space.home, "p", {"tracker": {"location": server.url, "product": "Widget", "retries": 0}})
        server.requests.clear()
        server.interfere = lambda _: Response("", 503) if len(server.requests) > 5 else None
        assert space.fails(extract, "tracker")
        assert stored(space, "tracker", "raw_issues") == 40
        server.script()
        extract(space.home, "p", "tracker")
    assert stored(space, "tracker", "raw_issues") == 30
    add(space.home, "p", {"tracker": {"location": str(space.write("small.csv", TRACKER[:3]))}})
    extract(space.home, "p", "tracker")
    assert (stored(space, "tracker", "raw_issues"), stored(space, "tracker", "raw_releases")) == (2, 0)
    assert len(trash(space)) == 2


@pytest.mark.slow
def test_a_row_that_becomes_unreadable_keeps_its_stored_record(space):
    space.add(tracker=TRACKER, releases=FILES["releases"][1]).load()
    space.write("p-tracker.csv", [*TRACKER[:5], *([n, "####"] for n, _ in TRACKER[5:])])
    space.write("p-releases.csv", [*FILES["releases"][1][:-2], ["1.38", "####"], ["1.39", ""]])
    space.load()
    assert space.rows("SELECT (SELECT count(*) FROM issues), (SELECT count(*) FROM rejects)") == [(40, 38)]
    assert space.column("SELECT max(released_on) FROM releases") == [DAYS[38]]
    # The rejects move up a line each, and each still belongs to its own record.
    space.write("p-tracker.csv", [TRACKER[0], ["6", "####"], *TRACKER[1:7], *TRACKER[8:]])
    assert space.load().rows("SELECT position FROM rejects WHERE source = 'tracker'") == [("line 2",)]
    assert space.column("SELECT count(*) FROM issues") == [40]


@pytest.mark.slow
@pytest.mark.parametrize("site", SITES)
def test_a_tracker_that_hides_most_reports_is_held_back_and_their_edits_are_not_missed(tmp_path, site):
    world = World(bugs=20, cap=50)
    with serving(site, world) as server:
        live, before = Live(tmp_path, site, server).sync(), world.truth()
        for bug in (hidden := world.visible()[:14]):
            bug.is_private = True
        world.edit(2, resolution="FIXED")
        world.wait(days=2)
        with pytest.raises(MassDeletionError, match=r"14 of the 20 stored report.*token"):
            live.sync()
        assert live.issues() == before
        for bug in hidden:
            bug.is_private = False
        world.wait(days=2)
        assert live.sync().issues() == world.truth()


def test_jira_s_answer_to_an_expired_token_is_a_refused_login(tmp_path, monkeypatch):
    monkeypatch.setenv("FAULTCAST_TOKEN_127_0_0_1", "jo@example.org:expired")
    world = World(bugs=6)
    with serving("jira-cloud", world) as server:
        live = Live(tmp_path, "jira-cloud", server).sync()
        world.bugs[1].is_private = True
        refusal = {"X-Seraph-LoginReason": "AUTHENTICATED_FAILED"}
        server.interfere = lambda request: Response(server.answer(request), headers=refusal)
        with pytest.raises(FaultcastError, match=r"login was refused.*expired"):
            live.sync()
    assert len(live.issues()) == 6


def test_mail_is_guarded_but_may_move_between_files(space):
    (folder := space.folder / "list").mkdir()
    for month in range(4):
        (folder / f"{month}.mbox").write_bytes(b"".join(mail(10 * month + n) for n in range(10)))
    add(space.home, "p", {"mail.0": {"location": str(folder)}})
    extract(space.home, "p", "mail.list")
    for path in list(folder.iterdir()):
        path.rename(path.with_name(f"old-{path.name}"))
    assert not space.fails(extract, "mail.list")
    for name in ("old-0.mbox", "old-1.mbox"):
        (folder / name).unlink()
    assert space.fails(extract, "mail.list")
    assert stored(space, "mail.list", "raw_messages") == 40


def test_an_unreadable_mbox_keeps_its_mail_when_all_are_read_again(space):
    (folder := space.folder / "list").mkdir()
    (folder / "a.mbox").write_bytes(mail(1))
    (folder / "b.mbox").write_bytes(mail(2) + mail(3))
    add(space.home, "p", {"mail.0": {"location": str(folder)}})
    extract(space.home, "p", "mail.list")
    (folder / "b.mbox").write_bytes(b"<html>Not found</html>")
    add(space.home, "p", {"mail.0": {"location": str(folder), "timezone": "Europe/Paris"}})
    extract(space.home, "p", "mail.list")
    assert stored(space, "mail.list", "raw_messages") == 3
    (folder / "b.mbox").write_bytes(mail(2))
    extract(space.home, "p", "mail.list")
    assert stored(space, "mail.list", "raw_messages") == 2


def test_history_is_guarded_but_may_be_rebased(space):
    repo = Repo(space.folder / "repo")
    first, *_ = [repo.commit(f"Change {n}", {"a.c": str(n)}) for n in range(14)]
    add(space.home, "p", {"repo": {"location": str(repo.folder)}})
    extract(space.home, "p", "repo")
    repo.git("rebase", "--force-rebase", first)
    assert not space.fails(extract, "repo")
    repo.git("reset", "--hard", first)
    assert space.fails(extract, "repo")
    assert stored(space, "repo", "raw_commits") == 14


WIDE = [["id", "created", "version", "component"], *([n, "2020-01-01", "1.0", "core" * (n < 30)] for n in range(1000))]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda row: row[:2] + row[3:], "blank the field versions in 1,000 of the 1,000"),
        (lambda row: [*row[:2], "" if row[0] in range(51) else row[2], row[3]], "blank the field versions in 51 of"),
        (lambda row: row[:3], "blank the field component in 30 of"),
    ],
    ids=["a column", "much of one", "one that few records have"],
)
def test_a_load_that_blanks_a_field_is_held_back_until_it_is_accepted(space, edit, cause):
    extract(space.add(tracker=WIDE).home, "p", "tracker")
    before = space.raw("tracker", "raw_issues")
    space.write("p-tracker.csv", [*map(edit, WIDE)])
    with pytest.raises(MassDeletionError, match=cause):
        extract(space.home, "p", "tracker")
    assert space.raw("tracker", "raw_issues") == before
    extract(space.home, "p", "tracker", accept_deletions=True)
    assert space.raw("tracker", "raw_issues") != before


def test_a_few_blanked_or_many_changed_values_are_ordinary_edits(space):
    extract(space.add(tracker=WIDE).home, "p", "tracker")
    space.write("p-tracker.csv", [WIDE[0], *([*row[:2], "2.0" if row[0] >= 50 else "", row[3]] for row in WIDE[1:])])
    assert not space.fails(extract, "tracker")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("night", "days_apart", "held_on"),
    [
        (lambda n: WIDE[: 1 + round(1000 * 0.951**n)], 1, 2),
        (lambda n: WIDE[: 1 + round(1000 * 0.951**n)], 28, None),
        (lambda n: WIDE[: 1001 - 12 * n], 1, 5),
        (lambda n: [WIDE[0], *WIDE[1:31], *([k, *WIDE[-1][1:]] for k in range(45 * n + 30, 45 * n + 1000))], 1, 4),
        (lambda n: [WIDE[0], *([*row[:2], "1.0" if row[0] >= 49 * n else "", row[3]] for row in WIDE[1:])], 1, 2),
    ],
    ids=["4.9% a night", "4.9% a month", "1.2% a night", "a window of the latest", "a field, 4.9% a night"],
)
def test_losses_add_up_over_four_weeks(space, monkeypatch, night, days_apart, held_on):
    extract(space.add(tracker=WIDE).home, "p", "tracker")
    today, held = utc_now(), None
    for number in range(1, 6):
        monkeypatch.setattr(
            "faultcast.warehouse.loading.loss_limit.utc_now", lambda n=number: today + timedelta(n * days_apart)
        )
        space.write("p-tracker.csv", night(number))
        if space.fails(extract, "tracker"):
            held = number
            break
    assert held == held_on


def test_what_was_accepted_is_not_held_against_the_next_load(space):
    extract(space.add(tracker=WIDE).home, "p", "tracker")
    space.write("p-tracker.csv", WIDE[:501])
    extract(space.home, "p", "tracker", accept_deletions=True)
    space.write("p-tracker.csv", WIDE[:490])
    assert not space.fails(extract, "tracker")


@pytest.mark.slow
@pytest.mark.parametrize("requests", [2, 3, 4])
@pytest.mark.parametrize(("worth_resuming", "is_held_back_next"), [(0, True), (passes.WORTH_RESUMING, False)])
def test_an_edit_to_a_hidden_report_is_seen_even_if_a_failed_load_went_past_it(
    tmp_path, monkeypatch, requests, worth_resuming, is_held_back_next
):
    monkeypatch.setattr(passes, "WORTH_RESUMING", worth_resuming)
    with serving("jira-server", world := World(bugs=24, cap=100)) as server:
        live = Live(tmp_path, "jira-server", server, retries=0).sync()
        for bug in (hidden := world.visible()[:12]):
            bug.is_private = True
            world.edit(bug.id, resolution="FIXED")
        world.wait(days=12)
        server.requests.clear()
        server.interfere = lambda _: Response("", 503) if len(server.requests) > requests else None
        assert live.fails(extract, "tracker")
        server.script()
        if is_held_back_next:
            assert live.fails(extract, "tracker")
        for bug in hidden:
            bug.is_private = False
        assert live.sync().issues() == world.truth()
