"""Kinds of source from other packages, each kind's own settings, and tokens for every source."""

import tomllib

import pytest

from faultcast import steps
from faultcast.base.errors import UsageError
from faultcast.pipeline.extract import extract
from faultcast.settings.adding import add
from faultcast.settings.reading import validate_project
from tests.examples import python
from tests.extractors import acme
from tests.extractors.mail.mails import mail
from tests.loopback import Response, Server


@pytest.mark.slow
def test_a_separate_package_adds_a_tracker_that_uses_pandas(space):
    acme.install(space.folder)
    with Server(acme.answer) as server:
        adding = ("-m", "faultcast", "add", "p", "--tracker", f"{server.url}/acme", "--set", "board=web")
        assert "Put a token in FAULTCAST_TOKEN_127_0_0_1" in python(space, *adding, status=2).stderr
        added = python(space, *adding, "--token-env", "ACME_KEY", ACME_KEY=acme.KEY)
        assert "Acme, with 6 ticket(s) on the board web" in added.stdout
        python(space, "-m", "faultcast", "run", ACME_KEY=acme.KEY)
    assert space.rows("SELECT count(*), bool_and(is_fixed), (SELECT count(*) FROM rejects) FROM issues") == [
        (5, True, 1)
    ]
    text = space.home.project_file("p").read_text()
    assert "## The board to read." in text
    assert (tomllib.loads(text)["tracker"]["kind"], "defect_labels" in text) == ("acme", False)
    assert "Another kind needs its package installed" in space.cli("run", status=2).words


@pytest.mark.slow
def test_a_package_that_cannot_be_loaded_stops_no_other_kind(space):
    (listing := space.folder / "broken-1.0.dist-info").mkdir()
    (listing / "METADATA").write_text("Name: broken\nVersion: 1.0\n")
    (listing / "entry_points.txt").write_text("[faultcast.sources]\ntracker.broken = no_such_module:KIND\n")
    added = python(space, "-m", "faultcast", "add", "p", "--tracker", space.write("t.csv", "id,created\n1,2020-01-01"))
    assert "tracker.broken, from no_such_module:KIND, cannot be loaded" in added.stderr


def tracker(**settings):
    return validate_project({"salt": "12345678", "tracker": {"location": "x", **settings}}, "here").tracker


def test_a_kind_checks_its_own_settings_and_refuses_those_of_other_kinds():
    with pytest.raises(UsageError, match=r"tracker\.longest_gap is no setting of this kind of source"):
        tracker(kind="jira", longest_gap=3)
    with pytest.raises(UsageError, match=r"tracker\.longest_gap: Input should be greater"):
        tracker(kind="gnats-pages", longest_gap=0)
    with pytest.raises(UsageError, match=r"tracker\.longest is not a setting \(the nearest is tracker\.longest_gap"):
        tracker(kind="jira", longest=3)


@pytest.mark.parametrize(
    ("given", "is_sent"), [("token_env", True), ("connection", True), ("the host's variable", False)]
)
def test_a_mail_archive_gets_the_token_that_is_meant_for_it(space, monkeypatch, given, is_sent):
    def archive(request):
        is_private = request.path.endswith(".mbox") and request.headers.get("Authorization") != "Bearer sesame"
        return Response("", 401) if is_private else mail(1) if request.path.endswith(".mbox") else Response("", 404)

    monkeypatch.setenv("FAULTCAST_HOME", str(space.home.root))
    monkeypatch.setenv("LIST_KEY" if is_sent else "FAULTCAST_TOKEN_127_0_0_1", "sesame")
    with Server(archive) as server:
        location, login = f"{server.url}/dev.mbox", steps.Login("127.0.0.1", "sesame")
        if given == "connection":
            steps.add({"project": "p", "mail": [location]}, lambda *_: login)
            assert steps.load_batch(["p"], lambda *_: login) == ["p"]
        elif is_sent:
            add(space.home, "p", {"mail.0": {"location": location, "token_env": "LIST_KEY"}})
            extract(space.home, "p", "mail.dev")
        else:
            with pytest.raises(UsageError, match="unless token_env names"):
                add(space.home, "p", {"mail.0": {"location": location}})
    assert any(request.headers.get("Authorization") for request in server.requests) == is_sent
    assert not is_sent or len(space.raw("mail.dev", "raw_messages")) == 1
