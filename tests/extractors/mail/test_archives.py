"""Each kind of web archive, simulated on loopback."""

import gzip
import hashlib
from collections import Counter
from datetime import datetime

import pytest

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.settings.reading import load_project
from tests.extractors.mail.mails import follow, mail, synced
from tests.extractors.vcs.repos import Repo
from tests.loopback import LOGIN_PAGE, Response, Server

NOT_FOUND = Response("", 404)


def page(*targets):
    return "<html><body>" + "".join(f'<a href="{target}">link</a>' for target in targets) + "</body></html>"


def static(files):
    def answer(request):
        if (content := files.get(request.path)) is None:
            return NOT_FOUND
        tag = hashlib.sha256(repr(content).encode()).hexdigest()
        return (
            Response("", 304)
            if request.headers.get("If-None-Match") == tag
            else Response(content, headers={"ETag": tag})
        )

    return answer


def kind(space):
    return next(iter(load_project(space.home, "p").mail.values())).kind


def test_pipermail_prefers_the_fresh_text_keeps_good_copies_and_stays_on_its_site(space):
    with Server(lambda request: mail(99)) as elsewhere:
        outside = (f"{elsewhere.url}/dev/2019-May.txt", "../other/2019-June.txt")
        files = {
            "/dev/": page(
                "2020-February.txt.gz", "2020-January.txt.gz", "2019-12", "2020-January/thread.html", *outside
            ),
            "/dev/2020-February.txt": mail(3) + mail(4),
            "/dev/2020-February.txt.gz": gzip.compress(mail(3)),
            "/dev/2020-January.txt.gz": gzip.compress(mail(2)),
            "/dev/2019-12": mail(1),
        }
        with Server(static(files)) as server:
            assert synced(follow(space, f"{server.url}/dev/")) == ([1, 2, 3, 4], [])
            before = space.home.lake().manifest("p", "source-mail.dev").batches
            assert synced(space)[0] == [1, 2, 3, 4]
            assert space.home.lake().manifest("p", "source-mail.dev").batches == before
            files["/dev/2020-January.txt.gz"], files["/dev/2019-12"] = (
                gzip.compress(mail(2) + mail(5))[:-20],
                LOGIN_PAGE,
            )
            assert synced(space) == ([1, 2, 3, 4], ["2019-12", "2020-January.txt"])
            files["/dev/2020-January.txt.gz"], files["/dev/2019-12"] = gzip.compress(mail(2) + mail(5)), mail(1)
            assert synced(space) == ([1, 2, 3, 4, 5], [])
            files["/dev/"] = LOGIN_PAGE
            with pytest.raises(FaultcastError, match=r"not an index of mail archives.*login"):
                synced(space)
    assert elsewhere.requests == []
    assert not any("other" in request.path for request in server.requests)


def test_an_index_with_no_archive_is_refused(space):
    with Server(static({"/dev/": page("about.html")})) as server, pytest.raises(UsageError, match="not an index"):
        follow(space, f"{server.url}/dev/")


def test_the_real_pipermail_archive_gives_what_its_files_do(space, reference):
    folder = reference / "samples/pipermail/reality"
    files = {f"/reality/{path.name}": path.read_bytes() for path in folder.glob("*.*")}
    with Server(static(files | {"/reality/": files["/reality/index.html"]})) as server:
        follow(space, f"{server.url}/reality/", folder).read()
    assert space.rows("SELECT list, count(*) > 200, min(copies) >= 2 FROM messages GROUP BY 1") == [
        ("reality", True, True)
    ]


def test_hyperkitty_finds_its_first_month_narrows_a_broken_one_and_notices_late_mail(space):
    days, broken = {1: "2018-03-31", 2: "2018-04-01", 3: "2018-04-20", 4: "2020-01-15"}, {"2018-04-20"}

    def answer(request):
        if request.path == "/archives/api/list/dev@example.org/emails/":
            return {"count": len(days)}
        if not request.path.startswith("/archives/list/dev@example.org/export/"):
            return NOT_FOUND
        chosen = {number: day for number, day in days.items() if request.get("start") <= day < request.get("end")}
        content = gzip.compress(b"".join(mail(number, day) for number, day in chosen.items()))
        return content[:10] if broken & set(chosen.values()) else content

    with Server(answer, lambda: datetime(2020, 2, 10)) as server:
        assert synced(follow(space, f"{server.url}/archives/list/dev@example.org/")) == ([1, 2, 4], ["2018-04"])
        broken.clear()
        assert synced(space) == ([1, 2, 3, 4], [])
        server.requests.clear()
        synced(space)
        assert [request.get("start") for request in server.requests] == ["1970-01-01", "2020-01-01", "2020-02-01", None]
        days[5] = "2019-06-06"
        assert (synced(space), kind(space)) == (([1, 2, 3, 4, 5], []), "hyperkitty")


def test_pony_mail_notices_a_short_stream_hidden_mail_and_a_purged_month(space):
    days, lost = {1: "2019-11-05", 2: "2020-01-05", 3: "2020-01-06"}, {3}

    def answer(request):
        if request.get("list") != "dev":
            return {"active_months": {}}
        if request.path == "/api/stats.lua":
            return {"active_months": Counter(day[:7] for day in days.values())}
        return b"".join(mail(n, day) for n, day in days.items() if day[:7] == request.get("d") and n not in lost)

    with Server(answer) as server:
        assert synced(follow(space, f"{server.url}/list.html?dev@example.org")) == ([1, 2], ["2020-01"])
        lost.clear()
        assert synced(space) == ([1, 2, 3], [])
        # A hidden mail is still counted. The shortfall is believed when it comes twice.
        lost.add(3)
        assert [synced(space), synced(space)] == [([1, 2, 3], ["2020-01"]), ([1, 2], [])]
        del days[1]
        assert synced(space) == ([2], [])
        with pytest.raises(UsageError, match="mistyped or private"):
            follow(space, f"{server.url}/list.html?nope@example.org")


@pytest.mark.parametrize("over_http", [False, True])
def test_public_inbox_follows_epochs_and_removals(space, over_http):
    (inbox := space.folder / "dev").mkdir()
    (inbox / "git").mkdir()

    def answer(request):
        _, _, epoch, *rest = [*request.path.split("/"), "", ""]
        if not epoch:
            return "<html>This is a public-inbox</html>"
        path = inbox.joinpath("git", f"{epoch}.git", ".git", *rest)
        return path.read_bytes() if path.is_file() else NOT_FOUND

    def deliver(epoch, **files):
        epoch.commit(files={name: None if n is None else mail(n).partition(b"\n")[2] for name, n in files.items()})
        epoch.git("update-server-info")

    first = Repo(inbox / "git/0.git")
    for number in (1, 2):
        deliver(first, m=number)
    with Server(answer) as server:
        assert synced(follow(space, f"{server.url}/dev/" if over_http else inbox)) == ([1, 2], [])
        second = Repo(inbox / "git/1.git")
        deliver(second, m=3)
        deliver(second, m=None, d=1)
        assert (synced(space), kind(space)) == (([2, 3], []), "public-inbox")


def mhonarc_page(number):
    return (
        f"<!--X-Subject: Mail {number} --><!--X-From-R13: wbNrknzcyr.bet -->"
        "<!--X-Date: 2 Jan 2020 10:00:00 &#45;0000 -->"
        f"<!--X-Message-Id: {number}@example.org --><!--X-Head-End-->"
        "<!--X-Body-of-Message-->Hi<!--X-Body-of-Message-End-->"
    )


def test_mhonarc_reads_each_page_once_over_several_index_pages(space):
    files = {
        "/dev/": page("2019-12/", "2020-01/threads.html", "2020-02/", "/elsewhere/2020-01/"),
        "/dev/2019-12/": page("msg00000.html", "mail2.html"),
        "/dev/2019-12/mail2.html": page("msg00001.html", "../2020-01/msg00000.html"),
        "/dev/2020-01/threads.html": page("msg00000.html"),
        "/dev/2020-02/": page("msg00000.html", "msg00001.html"),
    }
    names = ("2019-12/msg00000", "2019-12/msg00001", "2020-01/msg00000", "2020-02/msg00000")
    files |= {f"/dev/{name}.html": mhonarc_page(number) for number, name in enumerate(names)}
    with Server(static(files)) as server:
        assert synced(follow(space, f"{server.url}/dev/")) == ([0, 1, 2, 3], ["2020-02/msg00001.html"])
        files["/dev/2020-02/msg00001.html"] = mhonarc_page(4)
        server.requests.clear()
        assert (synced(space), kind(space)) == (([0, 1, 2, 3, 4], []), "mhonarc")
    assert [each.path for each in server.requests if "msg" in each.path] == ["/dev/2020-02/msg00001.html"]


@pytest.mark.parametrize("gives_mbox", [True, False])
def test_marc_follows_pages_and_threads_and_keeps_to_its_list(space, gives_mbox):
    def answer(request):
        if number := request.get("m"):
            if request.get("q") == "mbox" and gives_mbox:
                return mail(number)
            sender = "jo () example ! org"
            return f"<pre>\nList:  dev\nSubject:  Mail {number}\nFrom:  {sender}\nDate:  2020-01-02 3:04:05\n</pre>"
        if request.get("t"):
            return page("?l=dev&m=3&w=2", "?l=other&m=9&w=2", "?l=dev&m=1&w=2")
        if request.get("b"):
            return (
                page("?l=dev&m=1&w=2", "?l=dev&r=2&b=202001&w=2")
                if request.get("r") == "1"
                else page("?t=77&r=1&w=2", "?l=dev&m=2")
            )
        return page("?l=dev&r=1&b=202001&w=2") if request.get("l") == "dev" else NOT_FOUND

    with Server(answer) as server:
        assert (synced(follow(space, f"{server.url}/?l=dev")), kind(space)) == (([1, 2, 3], []), "marc")
        server.requests.clear()
        synced(space)
    assert not any(request.get("m") for request in server.requests)


def test_the_older_pony_mail_server_is_asked_in_its_own_words(space):
    def answer(request):
        if request.path == "/api/stats.lua":
            return {"firstYear": 2020, "lastYear": 2020}
        if request.get("list") != "dev@example.org":
            return Response("", 500)
        return Response(mail(1) if request.get("date") == "2020-01" else b"")

    with Server(answer) as server:
        assert synced(follow(space, f"{server.url}/list.html?dev@example.org")) == ([1], [])


def test_a_volume_that_leaves_the_index_goes(space):
    files = {"/l/": page("2020-May.txt", "2020-June.txt"), "/l/2020-May.txt": mail(1), "/l/2020-June.txt": mail(2)}
    with Server(static(files)) as server:
        assert synced(follow(space, f"{server.url}/l/")) == ([1, 2], [])
        files["/l/"] = page("2020-June.txt")
        assert synced(space) == ([2], [])


@pytest.mark.parametrize("path", ["/gone.mbox", "/login.txt", "/volumes/", "/pages/"])
def test_add_refuses_an_archive_whose_mail_cannot_be_read(space, path):
    files = {"/login.txt": LOGIN_PAGE, "/volumes/": page("2020-May.txt"), "/pages/": page("msg00001.html")}
    with Server(static(files)) as server, pytest.raises(UsageError, match="no mail can be read"):
        follow(space, server.url + path)
