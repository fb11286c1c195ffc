import hashlib
import shutil
from datetime import date, datetime, timedelta

import pytest

from faultcast.pipeline.model import model
from faultcast.pipeline.publish import publish
from tests.extractors.vcs.repos import Repo, follow, measured, numbered
from tests.workspace import Workspace

AS_OF = date(2023, 12, 31)
QUIET = {f"lib/quiet{n}.py": numbered(40, 100 * n) for n in range(1, 7)}


def ranked(space, as_of=None):
    model(measured(space, as_of).home, "p", "hotspots")
    publish(space.home)
    return space


def project(folder, repo, **settings):
    tickets = [[n, datetime(2020, 1, 1), "bug" if n < 40 else "task", "fixed", "2023-12-01"] for n in range(1, 41)]
    tracker = [["id", "created", "type", "resolution", "resolved"], *tickets]
    space = Workspace(folder).add(tracker=tracker, settings={"observation": {"until": AS_OF}, "hotspots": settings})
    return follow(space, repo.folder, measure=False)


def risks(space, column="faults_last_year"):
    return dict(space.rows(f"SELECT module, {column} FROM module_risk WHERE model = 'combined' ORDER BY rank"))


@pytest.fixture(scope="module")
def repo(tmp_path_factory):
    """One file is mended every 45 days, and renamed in 2023. Another is mended as often, and then deleted."""
    repo = Repo(tmp_path_factory.mktemp("hot") / "repo")
    repo.commit("Begin", {"src/hot.py": numbered(60), "src/gone.py": numbered(60, 900), "NEWS": "", **QUIET})
    for number in range(1, 29):
        repo.now = datetime(2020, 1, 1) + timedelta(days=45 * number)
        mended = {
            "src/hot.py": numbered(60, number),
            "src/gone.py": numbered(60, 900 + number),
            "NEWS": numbered(number),
        }
        repo.commit(f"Fix #{number}", mended)
    repo.commit("Tidy", {"src/hot.py": None, "src/core.py": numbered(60, 28), "src/gone.py": None})
    repo.commit("Fix #28 again, for #40", {"src/core.py": numbered(60, 29)})
    repo.commit("Reformat, for #30", {path: f"{text}\n" for path, text in QUIET.items()})
    repo.commit("Fix #31", {"lib/quiet1.py": numbered(40, 101)})
    return repo


@pytest.fixture(scope="module")
def hot(repo, tmp_path_factory):
    return ranked(project(tmp_path_factory.mktemp("home"), repo, sweeping_files=5, szz=True))


def test_a_renamed_file_keeps_its_faults_and_deleted_files_and_sweeps_drop_out(hot):
    # Fixes 25 to 28 fall in 2023. The second fix for 28 adds nothing, and 40 is no defect.
    assert risks(hot) == {"src/core.py": 4, **dict.fromkeys(QUIET, 0), "lib/quiet1.py": 1}
    assert list(risks(hot))[:2] == ["src/core.py", "lib/quiet1.py"]


def test_the_answer_gives_reasons_and_its_record(hot):
    words = hot.cli("hotspots", "p").words
    for part in ("The first is src/core.py", "4 faults in the last year", "Replayed on 1 January of 2 years"):
        assert part in words
    assert [row["rank"] for row in hot.json("hotspots", "p", "--model", "stable", "--top", 2)] == [1, 2]
    assert "damp-log-lines decay" in hot.cli("hotspots", "p", "--paper").words
    assert "The models are" in hot.cli("hotspots", "p", "--model", "best", status=2).words
    hot.cli("report", "p")
    assert "data-treemap" in hot.home.report_file("p").read_text()


@pytest.mark.slow
def test_modules_may_be_folders_or_groups(repo, tmp_path):
    space = project(
        tmp_path, repo, depth=1, groups={"pair": ["lib/quiet[12].py"]}, exclude=["*6.py"], sweeping_subjects="^reformat"
    )
    assert risks(ranked(space)) == {"src": 4, "pair": 1, "lib": 0}
    assert risks(space, "lines") == {"src": 60, "pair": 81, "lib": 123}


@pytest.mark.slow
def test_nothing_after_as_of_changes_a_ranking(hot, repo, tmp_path):
    later = Repo(tmp_path / "later")
    shutil.copytree(repo.folder, later.folder, dirs_exist_ok=True)
    later.now = datetime(2024, 1, 1)
    later.commit("Fix #32", {"lib/quiet2.py": numbered(900), "lib/quiet3.py": None})
    later.commit("Move", {"src/core.py": None, "lib/quiet3.py": numbered(60, 29)})
    space = ranked(project(tmp_path, later, sweeping_files=5))
    for table in ("module_risk", "hotspot_backtests", "hotspot_fits"):
        assert space.rows(f"FROM {table} ORDER BY ALL") == hot.rows(f"FROM {table} ORDER BY ALL")


@pytest.mark.slow
def test_with_no_tracker_it_goes_by_messages_and_says_so(repo, space):
    ranked(follow(space, repo.folder, measure=False))
    assert next(iter(risks(space))) == "src/core.py"
    assert "told from commit messages" in space.cli("hotspots", "p").words


@pytest.mark.slow
def test_with_too_few_links_the_messages_serve_unless_a_setting_forbids(repo, tmp_path):
    space = ranked(follow(project(tmp_path, repo), repo.folder, issue_pattern=r"#(1[01])\b"))
    words = space.cli("hotspots", "p").words
    assert "told from commit messages, so faults are counted roughly. Commits are linked to only 2 of the 39" in words
    assert "repo.issue_pattern" in words
    assert risks(space) != {}
    assert risks(ranked(space.configure({"hotspots": {"fixes_from": "tracker"}}))) == {}


def test_szz_finds_the_origin_once_and_leaves_the_repository_alone(space, caplog):
    repo = Repo(space.folder / "repo")
    repo.commit("Begin", {"a.py": numbered(9)}, tag="v1.0")
    culprit = repo.commit("Extend", {"a.py": numbered(9) + "wrong\n"})
    repo.commit("More", {"a.py": "first\n" + numbered(9) + "wrong\n"}, tag="v1.1")
    fix = repo.commit("Fix the end", {"a.py": "first\n" + numbered(9) + "right\n"})

    def digest():
        return hashlib.sha256(b"".join(p.read_bytes() for p in sorted(repo.folder.rglob("*")) if p.is_file())).digest()

    before = digest()
    measured(follow(space, repo.folder, measure=False).configure({"hotspots": {"szz": True}}))
    query = "SELECT fix_commit_id, path, origin_commit_id, release FROM fix_origins JOIN releases USING (release)"
    assert (space.rows(query), digest()) == ([(fix, "a.py", culprit, "1.1")], before)
    repo.commit("Fix the start", {"a.py": numbered(9) + "right\n"})
    with caplog.at_level("INFO", "faultcast"):
        assert len(measured(space).rows(query)) == 2
    assert "p szz: 1 record(s) loaded" in caplog.messages


@pytest.mark.slow
def test_it_says_where_size_alone_does_as_well(space):
    """Every fix goes to the largest file, while a small one changes all the time."""
    repo = Repo(space.folder / "repo")
    repo.commit("Begin", {"big.py": numbered(5000), **QUIET})
    for number in range(16):
        repo.now = datetime(2020, 2, 1) + timedelta(days=90 * number)
        repo.commit("Fix a row", {"big.py": numbered(5000, number + 1)})
        repo.commit("Extend", {"busy.py": numbered(40, number)})
    ranked(follow(space, repo.folder, measure=False), AS_OF)
    for form in ("table", "json"):
        assert "no better than ranking by size alone" in space.cli("hotspots", "p", "--format", form).words
