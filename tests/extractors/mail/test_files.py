import gzip
import io
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.http.replies import Reply
from faultcast.extractors.mail import files, marc, mbox, mhonarc, pipermail, read_ahead
from faultcast.extractors.mail.headers import MessageReader, address_in
from faultcast.extractors.mail.kinds import MailArchive
from faultcast.extractors.mail.list_names import list_name
from tests.extractors.mail.mails import follow, mail, synced

READER = MessageReader("dev", "UTC", Context("test", "salt"))


def split(content):
    return list(mbox.messages(io.BytesIO(content), 1 << 20))


@pytest.mark.parametrize(
    "line", ["From what I can tell, it works.", "From 10:30 on\nNote: no", "From 10:30 in 2020 on\nwe saw it"]
)
def test_a_sentence_that_starts_with_from_splits_nothing(line):
    assert len(split(mail(1, body=f"Hi.\n\n{line}") + mail(2))) == 2


@given(st.integers(1, 400), st.sampled_from([b"\n", b"\r\n"]))
def test_messages_are_split_the_same_wherever_a_chunk_ends(size, line_end):
    mails = [mail(number).replace(b"\n", line_end) for number in range(5)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(mbox, "_CHUNK", size)
        assert split(b"".join(mails)) == mails


@pytest.mark.slow
@given(
    st.binary(max_size=60) | st.text(max_size=60).map(lambda text: f"=?{text}?=".encode()),
    st.sampled_from([b"From", b"Date", b"Subject", b"Message-ID", b"References"]),
)
def test_no_header_loses_its_message(value, name):
    message = READER.from_bytes(
        b"From j\xedm at example.org  Mon Nov  7 17:06:51 2016\n%s: %s\n\nBody" % (name, value), "v", 0
    )
    assert message.sent_at
    assert repr(message).encode()


@pytest.mark.parametrize(
    ("headers", "sent_at", "source"),
    [
        ("Date: Mo, 3 Mai 2004 10:00:00 MESZ", datetime(2004, 5, 3, 8), "date"),
        ("Date: Mon, 3 May 04 10:00 CEST", datetime(2004, 5, 3, 8), "date"),
        ("Date: Mon, 3 May 2004 10:00:00 -0000", datetime(2004, 5, 3, 10), "date"),
        ("Date: soon\nReceived: by a;\n 4 May 2004 10:00:00 +0100", datetime(2004, 5, 4, 9), "received"),
        ("Date: Thu, 1 Jan 2099 00:00:00 +0000", datetime(2016, 11, 7, 17, 6, 51), "separator"),
        ("Subject: No date", datetime(2016, 11, 7, 17, 6, 51), "separator"),
    ],
)
def test_a_date_that_cannot_be_used_falls_back_and_says_so(headers, sent_at, source):
    message = READER.from_bytes(f"From jo Mon Nov  7 17:06:51 2016\n{headers}\n\n".encode(), "v", 0)
    assert (message.sent_at, message.date_source) == (sent_at, source)
    assert message.date_text == (None if source == "date" or "Date" not in headers else headers[6:].partition("\n")[0])


def test_a_mail_with_no_date_at_all_is_not_given_today_s():
    assert READER.from_bytes(b"From mboxrd@z Thu Jan  1 00:00:00 1970\nSubject: x\n\n", "v", 0).sent_at is None


@pytest.mark.parametrize(
    "header",
    [
        "jo at example.org (Jo at Home)",
        '"Doe, Jo" <jo@example.org>',
        "Jo Doe jo@example.org",
        "Jo <jo () example ! org>",
        "jo (a) example.org",
        "Jo Doe <jo at example dot org>",
    ],
)
def test_every_disguise_of_an_address_is_one_sender(header):
    assert address_in(header) == "jo@example.org"


def test_subjects_are_decoded_whatever_charset_they_claim():
    for subject in (b"=?iso-8859-1?q?Caf=E9?=", b"=?x-unknown?b?Q2Fmw6k=?=", b"Caf\xe9", "Café".encode()):
        assert READER.from_bytes(b"Subject: " + subject, "v", 0).subject == "Café"


def test_a_raw_subject_is_in_the_charset_that_its_mail_declares():
    raw = "Subject: Сбой\nContent-Type: text/plain; charset=koi8-r\n\nText".encode("koi8-r")
    assert READER.from_bytes(raw, "v", 0).subject == "Сбой"


def test_each_mail_counts_once_and_no_body_or_address_is_stored(space):
    no_id = [mail(1, body=body).replace(b"Message-ID", b"X-Gone") for body in ("Secret three", "Secret four")]
    first = mail(1, body="From here on, secret")
    (space.folder / "dev.mbox").write_bytes(
        b"".join([first, mail(1, body="Secret two"), first.replace(b"\nFrom here", b"\n>From here"), *no_id])
    )
    (space.folder / "other").mkdir()
    (space.folder / "other/dev.mbox.gz").write_bytes(gzip.compress(mail(1, body="Rebuilt by another archive")))
    (space.folder / "users.mbox").write_bytes(first)
    follow(space, *(space.folder / name for name in ("dev.mbox", "other/dev.mbox.gz", "users.mbox"))).load()
    assert space.rows("SELECT list, count(*), sum(copies) FROM messages GROUP BY 1 ORDER BY 1") == [
        ("dev", 4, 6),
        ("users", 1, 1),
    ]
    assert not any(word in str(space.tables()["messages"]) for word in ("ecret", "jo@", "Jo Doe"))


def test_threads_are_traced_through_replies_and_survive_a_circle(space):
    replies = {
        2: "In-Reply-To: <1@example.org>",
        3: "References: <2@example.org>",
        4: "References: <lost@x> <gone@x>",
        5: "In-Reply-To: <5@example.org>",
    }
    (space.folder / "dev.mbox").write_bytes(
        mail(1) + b"".join(mail(n, extra=f"{header}\n") for n, header in replies.items())
    )
    threads = follow(space, space.folder / "dev.mbox").read().column("SELECT thread_id FROM messages ORDER BY subject")
    own = space.column("SELECT message_id FROM messages ORDER BY subject")
    assert (threads[:3], threads[3] in own, threads[4]) == ([own[0]] * 3, False, own[4])
    assert "@" not in "".join([*own, *threads])


def test_a_folder_follows_its_files_and_a_cut_off_gzip_replaces_nothing(space):
    (folder := space.folder / "dev").mkdir()
    (folder / "index.html").write_text("<html>Not mail</html>")
    (folder / "2020-January.txt").write_bytes(mail(1) + mail(2))
    (folder / "2020-February.txt.gz").write_bytes(gzip.compress(gzip.compress(mail(3))))
    assert synced(follow(space, folder)) == ([1, 2, 3], [])
    whole = gzip.compress(mail(3) + mail(4))
    (folder / "2020-January.txt").write_bytes(mail(2))
    for cut in (whole[: len(whole) // 2], whole[:10]):
        (folder / "2020-February.txt.gz").write_bytes(cut)
        assert synced(space) == ([2, 3], ["2020-February.txt.gz"])
    (folder / "2020-February.txt.gz").write_bytes(whole)
    (folder / "2020-January.txt").unlink()
    assert synced(space) == ([3, 4], [])
    (folder / "2020-February.txt.gz").unlink()
    with pytest.raises(FaultcastError, match="no mail was found"):
        synced(space)


def test_a_maildir_s_messages_are_the_same_after_being_read(space):
    for name in ("cur", "new", "tmp"):
        (space.folder / "box" / name).mkdir(parents=True)
    for number, name in enumerate(("cur/a:2,S", "new/b", "tmp/unfinished")):
        (space.folder / "box" / name).write_bytes(mail(number).partition(b"\n")[2])
    assert synced(follow(space, space.folder / "box")) == ([0, 1], [])
    (space.folder / "box/new/b").rename(space.folder / "box/cur/b:2,RS")
    (space.folder / "box/cur/a:2,S").unlink()
    assert synced(space) == ([1], [])


def test_a_file_with_no_mail_is_refused(space):
    with pytest.raises(UsageError, match="no mail was found"):
        follow(space, space.write("page.html", "<html>Log in</html>"))


@pytest.mark.parametrize(
    ("location", "name"),
    [
        ("/data/r-devel/2009-May.txt.gz", "r-devel"),
        ("https://example.org/pipermail/r-devel/index.html", "r-devel"),
        ("https://example.org/archives/list/dev@example.org/latest", "dev@example.org"),
        ("https://example.org/list.html?dev@example.org", "dev@example.org"),
        ("https://example.org/?l=openbsd-tech&r=1", "openbsd-tech"),
    ],
)
def test_a_list_is_named_from_its_address(location, name):
    assert list_name(location) == name


def test_the_real_samples_lose_no_mail(space, reference):
    samples = reference / "samples"
    counts = {
        "twisted-web/2005-August.txt": 86,
        "twisted-web/2008-March.txt.gz": 103,
        "divunal-author/1999-July.txt": 15,
    }
    for name, count in counts.items():
        content = (samples / "pipermail" / name).read_bytes()
        assert len(split(gzip.decompress(content) if name.endswith(".gz") else content)) == count
    for path in [*samples.glob("mbox/*/*"), *samples.glob("ponymail/**/*.mbox")]:
        messages = [READER.from_bytes(raw, "v", 0) for raw in split(path.read_bytes())]
        assert len(messages) == (b"\n" + path.read_bytes()).count(b"\nFrom "), path
        assert all(message.sent_at and message.sender for message in messages), path
    follow(space, *samples.glob("ponymail/corpus/maven-dev-2017-11-*"), list="dev").read()
    assert space.rows("SELECT copies FROM messages") == [(3,)]


def test_the_real_pages(reference):
    def reply(name):
        return Reply("http://127.0.0.1/list/", 200, {}, (reference / "samples" / name).read_bytes())

    old = marc.message(READER, reply("marc/20051203032403.html"), "v")
    assert (old.sent_at, old.message_id) == (datetime(2005, 12, 3, 3, 24, 3), "86iru6c17w.fsf@blue.stonehenge.com")
    assert all(marc.message(READER, reply(path), "v").subject for path in reference.glob("samples/marc/*"))
    page = mhonarc.message(READER, reply("mhonarc/gnats-devel/2000-q2/msg00021.html").text, "v")
    assert (page.sent_at, page.in_reply_to) == (
        datetime(2000, 5, 18, 23, 44, 45),
        "Pine.GSO.4.10.10005120611400.29066-100000@sys4",
    )
    assert page.sender == Context("test", "salt").pseudonym("kelem@adaptivesilicon.com")
    assert mhonarc.periods_in(reply("mhonarc/gnats-devel/index.html"))[-2:] == ["2001-q3/", "2001-q4/"]
    assert len(pipermail.volumes_in(reply("pipermail/reality/index.html"))) >= 30
    assert pipermail.volumes_in(reply("pipermail/perceval/pipermail_apache_index.html"))
    assert not pipermail.volumes_in(reply("pipermail/perceval/pipermail_index_empty.html"))


def test_helpers_that_read_ahead_store_the_same_and_leave_bad_files_to_be_named(tmp_path, monkeypatch):
    (folder := tmp_path / "mail").mkdir()
    for month in range(1, 10):
        mails = (f"From a Mon Jan  1 00:00:00 2020\nFrom: {n}@example.org\nSubject: {month} {n}\n\n" for n in range(3))
        (folder / f"2020-{month}.mbox").write_text("".join(mails))
    (folder / "2020-3.mbox").write_text("This is no mail.")
    monkeypatch.setattr(read_ahead, "usable_cores", lambda: 2)
    source, found = MailArchive(location=str(folder), kind="file", list="dev"), []
    for least in (0, 10**9):
        monkeypatch.setattr(read_ahead, "MIN_TOTAL_BYTES", least)
        found.append(list(files.extract(source, Context("p", "salt"))))
    assert found[0] == found[1]
    assert [type(event).__name__ for event in found[0]].count("Message") == 24
    monkeypatch.setattr(read_ahead, "MIN_TOTAL_BYTES", 0)
    paths = {path.name: path for path in sorted(folder.iterdir())}
    with read_ahead.ReadAhead(paths, "dev", "UTC", "salt") as ahead:
        assert ahead.messages("2020-2.mbox", read_ahead.file_state(paths["2020-2.mbox"])) == found[0][3:6]
        assert ahead.messages("2020-5.mbox", [0, 0, 0]) is None
