"""No token reaches a project file, and no mail address the lake."""

import tarfile
from pathlib import Path

import pytest

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.base.mail_addresses import mask_addresses
from faultcast.extractors.credentials import has_credentials
from faultcast.pipeline.extract import extract
from faultcast.settings.adding import add
from faultcast.warehouse.database import connect, read_parquet_sql
from tests.extractors.mail.mails import mail
from tests.extractors.vcs.repos import Repo

SITE = "http://127.0.0.1:9/bugs"
NAMES = (
    "access-token access_token accessToken ACCESS.TOKEN %61ccess%2Dtoken token[] private_token api-key apikey key "
    "Bugzilla_api_key Bugzilla_password client_secret passwd pwd auth authorization jwt sig X-Amz-Signature token2"
)


@pytest.mark.parametrize(
    "address",
    [
        *(f"{SITE}?a=1&{name}=hunter2" for name in NAMES.split()),
        f"{SITE}#access_token=hunter2",
        f"{SITE};jsessionid=hunter2",
        f"{SITE}?next=%2F%3Ftoken%3Dhunter2",
        f"{SITE}?t=ghp_hunter2hunter2hunter2",
        f" {SITE.upper()}?TOKEN=hunter2",
        "https://hunter2@127.0.0.1:9/x",
        "https://jo:hun/ter2@127.0.0.1:9/x",
        "git+ssh://jo:hunter2@127.0.0.1:9/x",
        "jo:hunter2@127.0.0.1:x.git",
    ],
)
def test_an_address_with_a_secret_is_refused_and_not_repeated(space, address):
    for role in ("tracker", "repo", "mail.0"):
        with pytest.raises(UsageError, match="must not hold a login or token") as refusal:
            add(space.home, "p", {role: {"location": address}})
        assert "ter2" not in str(refusal.value)
    assert space.home.projects() == []


@pytest.mark.parametrize(
    "location",
    [
        f"{SITE}/buglist.cgi?product=Token%20Ring&keywords=crash&author=jo",
        "https://lists.example.org:8443/archives/list/dev@example.org/",
        "https://lists.example.org/list.html?dev@example.org",
        "ssh://git@example.org:2222/widget.git",
        "git@example.org:acme/widget.git",
        "/exports/what?key=1.csv",
    ],
)
def test_an_ordinary_address_passes(location):
    assert not has_credentials(location)


@pytest.mark.parametrize(
    ("text", "masked"),
    [
        ("Crash for jo.o'doe+x@mail.example.co.uk.", "Crash for <address>."),
        ("Jo <jo@example.org>, (al@example.org)", "Jo <address>, (<address>)"),
        ("mailto:JÖ@EXÄMPLE.DE and a@163.com", "mailto:<address> and <address>"),
        ("jo [at] example [dot] org, jo%40example.org", "<address>, <address>"),
        ("From <jo at example.org> and <root@box>", "From <address> and <address>"),
        *((text, text) for text in ("@Override fails", "react@18.2.0", "logo@2x.png", "crash at main.cpp", "HEAD@{1}")),
    ],
)
def test_addresses_are_masked_and_nothing_else(text, masked):
    assert mask_addresses(text) == masked


def in_lake(space):
    with connect() as connection:
        return "".join(
            str(connection.sql(f"FROM {read_parquet_sql([path])}").fetchall()) for path in space.home.lake().files("p")
        )


def test_no_source_s_text_brings_an_address_into_the_lake(space):
    repo = Repo(space.folder / "repo")
    repo.commit("Patch from secret@example.org")
    (mbox := space.folder / "dev.mbox").write_bytes(mail(1).replace(b"Mail 1", b"=?utf-8?q?Ask_secret=40example.org?="))
    space.add(tracker="id,created,summary\n1,2020-01-01,Fails for secret@example.org\n2,secret@example.org,x")
    add(space.home, "p", {"repo": {"location": str(repo.folder)}, "mail.0": {"location": str(mbox)}})
    assert "secret" not in in_lake(space.load())
    assert space.column("SELECT summary FROM issues UNION ALL SELECT subject FROM messages") == [
        "Fails for <address>",
        "Ask <address>",
    ]


@pytest.mark.slow
def test_addresses_that_format_1_stored_are_masked_even_if_their_source_is_gone(space):
    with tarfile.open(Path(__file__).parents[2] / "homes/format-1-addresses.tar.xz") as archive:
        archive.extractall(space.folder, filter="data")
    assert "secret@example.org" in in_lake(space)
    assert space.fails(extract, "tracker")
    space.cli("run", status=1)
    assert "secret" not in in_lake(space)
    assert space.rows("SELECT issue_id, summary FROM issues") == [("1", "Fails for <address>"), ("2", "Hangs")]


def test_an_address_in_an_error_or_a_shifted_column_reaches_no_file(space):
    rows = [
        ["id", "created", "version", "reporter"],
        *([n, "2020-01-01", "1.0", "alice@example.org"] for n in range(9)),
    ]
    space.add(tracker=[*rows, [9, "2020-01-01", "alice@example.org", ""]]).load()
    space.write("p-tracker.csv", rows[1:])
    assert "<address>" in space.cli("run", status=1).words
    assert not [path for path, content in space.files().items() if b"alice@" in content]
    assert "alice@" not in str([space.tables(), space.raw("tracker", "raw_issues")])


def test_an_error_still_names_a_repository_or_folder_with_an_at_sign():
    text = "git@example.org:acme/widget.git and /home/alice@example.org/issues.csv"
    assert str(FaultcastError(f"{text}, by alice@example.org.")) == f"{text}, by <address>."
