"""The set-up notices when its own reading is implausible."""

import json
from datetime import date, datetime

import pytest

from faultcast.settings.adding import add
from tests.extractors.vcs.repos import Repo, follow, measured
from tests.workspace import steady_project

VERSION, TYPE = 2, 3


def broken(column, value, is_chosen):
    files = steady_project()
    for number, row in enumerate(files["tracker"][1:]):
        if number % 10 and is_chosen(row[1]):
            row[column] = value
    return files


def doubts(space):
    return space.column("SELECT kind FROM quality_findings WHERE affects IS NOT NULL")


@pytest.mark.parametrize(
    ("column", "value", "is_chosen", "kinds"),
    [
        (TYPE, "", bool, ["unclassified"]),
        (TYPE, "task", lambda day: day > "2019-09", ["defect_share"]),
        (TYPE, "task", lambda day: day < "2018-09", []),
        (VERSION, "", lambda day: day > "2019-09", ["version_share"]),
        (VERSION, "", bool, []),
    ],
)
def test_a_broken_tracker_is_noticed(space, column, value, is_chosen, kinds):
    assert doubts(space.add(**broken(column, value, is_chosen)).read()) == kinds


@pytest.mark.slow
def test_a_collapse_is_dated_and_not_known_before_it(space):
    space.add(**broken(TYPE, "task", lambda day: day > "2019-09"))
    assert "September 2019" in space.read().column("SELECT detail FROM quality_findings")[0]
    assert doubts(space.read(as_of=date(2019, 8, 31))) == []


@pytest.mark.slow
def test_a_finding_is_shown_with_the_answers_that_it_affects_and_no_others(space):
    space.add(**broken(VERSION, "", lambda day: day > "2019-09"))
    said = "share of defects that name a version fell"
    for words in (["run"], ["forecast", "p"], ["forecast", "p", "--format", "json"], ["metrics", "p"]):
        assert said in space.cli(*words).words
    assert said in space.home.report_file("p").read_text()
    assert said not in space.cli("repair", "p").words


@pytest.mark.slow
def test_a_project_that_hardly_labels_gets_no_number_and_does_not_pass_the_gate(space):
    files = steady_project()
    for row in files["tracker"][30:]:
        row[TYPE] = ""
    space.add(**files).model()
    answer = space.cli("forecast", "p").words
    assert "There is no forecast, since none of the last year's" in answer
    assert "xpect" not in answer
    assert "Growth curves" not in answer
    assert space.rows("FROM inflow_forecasts") == space.rows("FROM forecast_totals") == []
    space.cli("check", status=3)


@pytest.mark.slow
def test_add_and_status_show_the_funnel_and_its_worst_step(space):
    tracker = """id,created,type,affects_versions
        1,2020-02-01,bug,1.0
        2,2020-03-01,bug,
        3,2021-02-01,bug,
        4,2021-03-01,task,
        5,2021-04-01,bug,0.4
        6,2021-05-01,bug,"""
    files = space.write("t.csv", tracker), space.write("r.csv", "version,released\n1.0,2020-01-01")
    added = space.cli("add", "p", "--tracker", files[0], "--releases", files[1]).words
    for words in (added, space.load().cli("status").words):
        assert "2020 2 2 1 1 2021 4 3 1 0" in words
        assert "60% of the defects name no version" in words
        assert 'versions.unnamed = "newest"' in words


@pytest.mark.parametrize(("more", "coming"), [("", "1.2"), ("2.0-rc1", "2.0")])
def test_a_report_against_a_nightly_belongs_to_the_coming_release(space, more, coming):
    tracker = f"""id,created,affects_versions
        1,2020-02-01,trunk
        2,2020-07-01,Nightly
        3,2020-07-02,master|1.1
        4,2020-07-03,{more}"""
    releases = "version,released\n1.0,2020-01-01\n1.1,2020-06-01"
    space.add(settings={"versions": {"unnamed": "newest"}}, tracker=tracker, releases=releases).read()
    query = "SELECT release, is_pre_release, is_field_defect FROM issues LIMIT 3"
    assert space.rows(query) == [("1.1", True, False), (coming, True, False), ("1.1", False, True)]
    assert space.rows("SELECT release, by_branch FROM daily_defects LIMIT 3") == [("1.1", 1), (coming, 1), ("1.1", 0)]
    assert "undated_release" not in space.column("SELECT kind FROM quality_findings")
    assert space.configure({"versions": {"aliases": {"trunk": "1.0"}}}).read().rows(query)[0][0] == "1.0"


def with_form(space, question, answers):
    issues = [
        {
            "number": number,
            "createdAt": f"2020-08-{number:02}T10:00:00Z",
            "state": "OPEN",
            "labels": [{"name": "bug"}],
            "url": f"https://forge.example/acme/widget/issues/{number}",
            "body": f"### {question}\n\n{answers[number % len(answers)]}\n\n### Python version\n\n1.1.0",
        }
        for number in range(1, 21)
    ]
    (space.folder / "issues.json").write_text(json.dumps(issues))
    releases = space.write("r.csv", "version,released\n1.0.0,2020-01-01\n1.0.1,2020-02-01\n1.1.0,2020-06-01")
    add(
        space.home,
        "p",
        {"tracker": {"location": str(space.folder / "issues.json")}, "releases": {"location": str(releases)}},
    )
    return space.read().rows("SELECT release_source, count(*) FROM issues GROUP BY ALL"), doubts(space)


@pytest.mark.slow
@pytest.mark.parametrize("question", ["Wdget version (wdget -v)", "Which version of Frobnicator?"])
def test_the_form_s_version_is_found_whatever_the_product_calls_itself(space, question):
    assert with_form(space, question, ["1.0.0", "v1.0.1", "1.1.0", "1.2.0-dev"]) == ([("form", 20)], [])


@pytest.mark.slow
def test_another_program_s_version_is_not_taken_but_is_pointed_out(space):
    found = with_form(space, "Frobnicator version", ["1.0.7", "1.1.4", "3.2.0", "1.1.0"])
    assert found == ([("date", 20)], ["unread_version"])
    assert doubts(space.configure({"tracker": {"ignored_fields": ["frobnicator version"]}}).read()) == []


def tagged(space, **days):
    repo = Repo(space.folder / "code")
    for tag, day in days.items():
        repo.now = datetime.fromisoformat(day)
        repo.commit(files={"a.py": f"x = '{tag}'\n"})
        repo.now = datetime.fromisoformat(day)
        repo.git("tag", tag.replace("_", "."))
    return follow(space, repo.folder)


@pytest.mark.slow
def test_a_releases_file_outranks_tags_and_a_tag_a_little_late_is_still_measured(space):
    tagged(space, v2_1="2010-11-24", v3_3="2010-12-01", v3_4="2011-11-23", v3_5="2012-01-05")
    measured(space.add(releases="version,released\n3.3,2010-03-25\n3.4,2011-11-22"))
    assert space.column("SELECT release FROM releases") == ["3.3", "3.4", "3.5"]
    query = "SELECT release, value FROM release_metrics WHERE metric = 'files' AND release IN ('3.3', '3.4')"
    assert sorted(space.rows(query)) == [("3.3", None), ("3.4", 1)]
    assert doubts(space) == ["false_tags", "late_tag", "releases_disagree"]


@pytest.mark.slow
def test_tags_left_by_an_import_date_nothing(space):
    tagged(space, v1_0="2015-01-01", v1_1="2015-01-01", v1_2="2015-01-01", v1_3="2015-06-01").read()
    assert (space.column("SELECT release FROM releases"), doubts(space)) == (["1.3"], ["false_tags"])


@pytest.mark.slow
@pytest.mark.parametrize(("versions", "kinds"), [("9.0 9.1 1.0 1.1", ["numbering_restarts"]), ("2.8 3.0 2.9 2.10", [])])
def test_numbers_that_start_again_are_told_from_an_old_series_being_maintained(space, versions, kinds):
    releases = [["version", "released"], *([each, f"{2016 + age}-01-01"] for age, each in enumerate(versions.split()))]
    assert doubts(space.add(releases=releases).read()) == kinds


@pytest.mark.slow
def test_release_dates_that_are_guessed_are_said_to_be_until_the_user_chooses_them(space):
    said = "each is dated by the first report against it"
    assert said in space.cli("add", "p", "--tracker", space.write("t.csv", steady_project()["tracker"])).words
    answer = space.model(jobs=["forecast", "backtest", "slices", "alerts"]).cli("forecast", "p").words
    assert said in answer
    assert "Release 1.5, first named on" in answer
    assert doubts(space.configure({"versions": {"date_by_first_report": "always"}}).read()) == []


def renamed(name_of):
    files = steady_project(releases=9, days_apart=60, per_day=0.3)
    for rows, column in ((files["tracker"], VERSION), (files["releases"], 0)):
        for row in rows[1:]:
            row[column] = name_of(int(row[column][2:]))
    return files


@pytest.mark.parametrize("name_of", [str, "Sprint {}".format, "r{}".format])
def test_releases_that_are_whole_numbers_need_no_setting(space, name_of):
    space.add(**renamed(name_of)).read()
    assert space.column("SELECT release FROM releases ORDER BY version_order") == [str(n) for n in range(1, 10)]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name_of", [lambda n: f"{2018 + n // 4}-Q{n % 4 + 1}", lambda n: f"R{2018 + n // 2}{'ab'[n % 2]}"]
)
def test_releases_that_share_their_first_number_are_not_merged_and_the_remedy_fits(space, name_of):
    files = [space.write(f"{role}.csv", rows) for role, rows in renamed(name_of).items()]
    added = space.cli("add", "p", "--tracker", files[0], "--releases", files[1]).words
    assert "100% of the defects name no version that can be used. If they are not x.y" in added
    assert space.read().rows("FROM releases") == []


def test_releases_that_are_all_patches_of_one_series_are_read_so_and_else_noticed(space):
    assert doubts(space.add(**renamed("1.0.{}".format)).read()) == []
    assert space.column("SELECT min(release) FROM releases") == ["1.0.1"]
    assert doubts(space.configure({"versions": {"granularity": "line"}}).read()) == ["one_series"]


def test_add_says_what_counts_as_serious_and_which_grades_it_does_not_know(space):
    tracker = """id,created,priority
        1,2020-02-01,Sev 2
        2,2020-03-01,Low
        3,2020-03-02,Highest
        4,2020-03-03,Gold"""
    added = space.cli("add", "p", "--tracker", space.write("t.csv", tracker)).words
    assert "Counted as serious: Highest, Sev 2. Settings" in added
    assert 'It is not known how bad the priority "Gold" is' in added


def test_components_that_differ_only_in_case_are_one(space):
    space.add(tracker="id,created,component\n1,2020-02-01,UI\n2,2020-03-01,ui\n3,2020-03-02,UI|api|ui").read()
    assert space.column("SELECT DISTINCT slice FROM defect_slices WHERE dimension = 'component' ORDER BY 1") == [
        "UI",
        "api",
    ]


def test_a_small_tracker_that_has_stopped_labelling_is_warned_of(space):
    rows = [[n, date(2020 + n // 12, n % 12 + 1, 5), "bug" if n < 36 else ""] for n in range(48)]
    assert "unclassified" in doubts(space.add(tracker=[["id", "created", "type"], *rows]).read())


@pytest.mark.slow
def test_an_answer_says_that_its_source_is_failing(surging):
    (surging.home.root / "tracker.csv").unlink()
    surging.cli("run", status=1)
    for words in (["forecast", "p"], ["repair", "p"], ["forecast", "p", "--by", "component"]):
        assert "The source tracker is failing" in surging.cli(*words).words
    assert surging.cli("ready", "p", status=3).words.count("The source tracker is failing") == 1
