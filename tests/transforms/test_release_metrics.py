"""A project small enough to work out. The development period of 1.1 is February 2020."""

from datetime import date, datetime, timedelta

import pytest

from faultcast.settings.adding import add
from faultcast.transforms import runner
from tests.extractors.mail.mails import mail
from tests.extractors.vcs.repos import Repo, measured, numbered
from tests.workspace import Workspace

TRACKER = """
id,created,resolved,resolution,type,affects_versions,platform,os,reporter
1,2020-01-10,2020-01-20,fixed,bug,1.0,i386,Linux,a
2,2020-01-25,2020-03-05,fixed,bug,1.1,i386,Linux,a
3,2020-02-01,2020-02-12,fixed,bug,1.0,sparc64,Windows XP,a
4,2020-02-15,,,bug,1.1,Sun,win32,b
5,2020-02-20,,,feature,1.1,AMD64,Ubuntu,c
6,2020-02-29T23:59:59,,,bug,,x86-64,All,c
7,2020-03-01,,,bug,1.1,i686,Linux,d
8,2020-03-10,,,bug,1.2,i686,Linux,d
"""
RELEASES = "version,released\n1.0,2020-02-01\n1.1,2020-03-01"
FIRST = "int f(int x) {\n  return x; // same\n}\n"
SECOND = "#include <a.h>\n\nint g(int x) {\n  if (x && f(x))\n    return 1;\n  return 0;\n}\n"
AL = ("Al Poe", "al@example.org")


def mails(*days, start=0):
    reply = "In-Reply-To: <1@example.org>\n"
    return b"".join(mail(n, day, extra=reply * (n == 2)) for n, day in enumerate(days, start))


def build(folder, with_future):
    space, repo = Workspace(folder), Repo(folder / "repo")
    repo.commit("Begin", {"f.c": FIRST, "NOTES": numbered(5)}, tag="v1.0")
    repo.now = datetime(2020, 2, 10)
    repo.commit("Add g", {"g.c": SECOND, "NOTES": numbered(3)})
    repo.commit("Mend #3", {"NOTES": numbered(7)}, author=AL)
    repo.commit("Note", {"TODO": numbered(1)}, tag="v1.1")
    lists = {
        "tech": mails("2020-01-30", "2020-02-02", "2020-02-03", "2020-02-28", "2020-03-01"),
        "sparc": mails("2020-01-05", "2020-02-09"),
    }
    tracker, releases = TRACKER, RELEASES
    if with_future:
        repo.now = datetime(2020, 3, 1, 1)
        repo.commit("Mend #4", {"f.c": SECOND, "g.c": None, "h.c": FIRST}, tag="v1.2", author=AL)
        lists = {name: text + mails("2020-03-02", start=9) for name, text in (lists | {"later": b""}).items()}
        tracker = (
            tracker.replace("4,2020-02-15,,", "4,2020-02-15,2020-03-02,fixed") + "9,2020-03-12,,,bug,1.1,vax,BSD,e"
        )
        releases += "\n1.2,2020-03-11"
    space.add(tracker=tracker, releases=releases)
    sources = {"repo": {"location": str(repo.folder)}}
    for name, text in lists.items():
        (folder / f"{name}.mbox").write_bytes(text)
        sources[f"mail.{name}"] = {"location": str(folder / f"{name}.mbox")}
    add(space.home, "p", sources)
    return measured(space)


def metrics(space, release, family="%"):
    query = f"SELECT metric, value FROM release_metrics WHERE release = '{release}' AND family LIKE '{family}'"
    return dict(space.rows(query))


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return build(tmp_path_factory.mktemp("small"), with_future=False)


def test_process_metrics_are_those_worked_out(small):
    sizes = {
        "commits": (3, 1, 3),
        "deltas": (4, 1, 3),
        "lines_added": (12, 7, 5),
        "lines_deleted": (2, 0, 2),
        "files_touched": (3, 1, 2),
    }
    assert metrics(small, "1.1", "process") == {
        **{
            prefix + name: value
            for name, values in sizes.items()
            for prefix, value in zip(("", "source_", "other_"), values, strict=True)
        },
        "authors": 2,
        "new_authors": 1,
        "author_concentration": pytest.approx(4 / 9 + 1 / 9),
        "fixes": 1,
        "development_defects": 2,
        "open_defects": 3,
        "period_days": 29,
    }


def test_usage_and_configuration_metrics_are_those_worked_out(small):
    assert metrics(small, "1.1", "usage") == {
        **dict.fromkeys(("ttff", "ttff_censored", "far", "ofr", "mtbf", "avt")),
        "defects": 3,
        "other_reports": 1,
        "reporters": 3,
        "messages:tech": 3,
        "threads:tech": 2,
        "senders:tech": 1,
    }
    assert metrics(small, "1.1", "configuration") == {
        "hardware_messages:sparc": 1,
        "defects_platform:sparc": 2,
        "defects_platform:x86_64": 1,
        "defects_os:windows": 2,
        "defects_os:linux": 0,
    }


@pytest.mark.slow
def test_product_metrics_sum_up_the_files_at_the_tag(small):
    found = metrics(small, "1.1", "product")
    worked = {"files": 2, "lines": 10, "code_lines": 9, "inline_comments": 1, "blank_lines": 1, "cyclomatic": 3}
    worked |= {"extended_cyclomatic": 4, "code_lines_mean": 4.5, "code_lines_max": 6, "includes": 1, "calls": 1}
    assert {name: found[name] for name in worked} == worked
    summaries = {"": "sum", "_mean": "avg", "_max": "max"}
    for name in found.keys() - {"files"}:
        suffix = next((each for each in ("_mean", "_max") if name.endswith(each)), "")
        query = f"SELECT {summaries[suffix]}({name.removesuffix(suffix)}) FROM file_metrics WHERE release = '1.1'"
        assert found[name] == pytest.approx(small.column(query)[0], abs=1e-6), name


def test_next_runs_to_as_of_and_the_first_release_has_no_period(small):
    assert [metrics(small, "next")[name] for name in ("period_days", "development_defects", "commits")] == [10, 1, 0]
    assert [metrics(small, "1.0")[name] for name in ("period_days", "commits", "code_lines")] == [None, None, 3]


@pytest.mark.slow
def test_what_comes_after_a_release_changes_none_of_its_metrics(small, tmp_path):
    later = build(tmp_path, with_future=True)
    assert metrics(later, "1.2")["messages:later"] == 1
    assert [metrics(later, release) for release in ("1.0", "1.1")] == [metrics(small, r) for r in ("1.0", "1.1")]


@pytest.mark.slow
def test_a_missing_source_or_a_gap_gives_null(space):
    daily = [date(2019, 8, 1) + timedelta(days=n) for n in range(150)]
    (space.folder / "tech.mbox").write_bytes(mails(*map(str, [*daily, "2020-03-05"])))
    gap = {"observation": {"outages": [[date(2020, 2, 5), date(2020, 2, 9)]]}}
    space.add(tracker=TRACKER, releases=RELEASES, settings=gap)
    add(space.home, "p", {"mail.1": {"location": str(space.folder / "tech.mbox")}})
    found = metrics(measured(space), "1.1")
    assert [found[name] for name in ("commits", "code_lines", "defects", "reporters", "messages:tech")] == [None] * 5


@pytest.mark.slow
def test_an_enriched_query_may_read_any_core_table(space, monkeypatch):
    queries = runner._queries("enriched") | {
        "left_out_files": "SELECT release, 'x' AS path, 'y' AS reason FROM defect_counts"
    }
    real = runner._queries
    monkeypatch.setattr(runner, "_queries", lambda stage: queries if stage == "enriched" else real(stage))
    space.add(tracker="id,created,version\n1,2020-01-05,1.0", releases="version,released\n1.0,2020-01-01").model(
        jobs=[]
    )
    assert space.column("SELECT release FROM left_out_files") == ["1.0"]
