"""The terminal, the report, the index, the alerts and the API say the same, since all only format what is stored."""

import html
import re

import pytest

import faultcast
from faultcast.pipeline.run import run
from faultcast.settings.adding import add

TRACKERS = "activemq hadoop hdfs hive jquery mapreduce r-project storm yarn zookeeper".split()


def tiles(space, name):
    """Each tile by its title: its figure, and whether it is marked."""
    pattern = r'class="tile( poor)?"><h3>(.*?)</h3><strong>(.*?)</strong>'
    found = re.findall(pattern, space.home.report_file(name).read_text())
    return {html.unescape(title): (html.unescape(figure), bool(marked)) for marked, title, figure in found}


def record(space, name):
    """How often the report says that the ranges held, and whether that is marked."""
    pattern = r'<h2>Track record</h2>\s*<p class="lead (\w+)-tone">(\d+ of \d+)'
    tone, held = re.search(pattern, space.home.report_file(name).read_text()).groups()
    return held, tone == "warning"


def index_cells(space, name):
    """The project's row of the index by heading: each cell's text, and whether it is marked."""
    page = space.home.index_file.read_text()
    row = page[page.index(f'href="{name}.html"') :].partition("</tr>")[0]
    cells = [(re.sub("<.*?>", "", text), "poor" in tag) for tag, text in re.findall(r"<td(.*?)>(.*?)</td>", row)]
    return dict(zip(re.findall(r'<th scope="col".*?>(.*?)</th>', page)[1:], cells, strict=True))


def assert_that_all_agree(space, name):
    """Return the verdict on the track record, and the releases that are going badly."""
    home, said = space.home.root, space.cli("forecast", name, "--detail").words
    tile, index = tiles(space, name), index_cells(space, name)
    trust = faultcast.backtest(name, "trust", home).iloc[0]
    held, is_doubted = f"{trust.inside:.0f} of {trust.forecasts}", trust.verdict != "fair"
    next_cell, next_is_poor = index["Next release, and its likely range"]
    assert record(space, name) == (held, is_doubted or next_is_poor)
    cell, is_marked = index["Past forecasts inside their range"]
    figure, _, verdict = cell.partition(", ")
    assert (figure, is_marked) == (held if trust.subject == "release" else f"{held} months", is_doubted)
    assert (verdict or "fair") == trust.verdict.replace("_", " ")
    if trust.subject == "release":
        assert bool(re.search(rf"{held} fell inside its 80% band[^.]*\. (! )?", said)[1]) == is_doubted

    totals = faultcast.forecast(name, "totals", home).query("model == 'succession'").set_index("release")
    (expected,) = re.findall(r"The next release Expect about ([\d,.]+) field defect", said)
    assert (tile["The next release"][0], next_cell.split()[0]) == (f"about {expected}", expected)
    assert float(expected.replace(",", "")) == pytest.approx(totals.expected["next"], abs=0.5)

    alerted = set(faultcast.check(name, home=home).query("kind == 'release'").release)
    assert set(re.findall(r"(\S+) is going badly", said)) == set(totals.query("is_going_badly").index) == alerted
    assert set(re.findall(r"release (\d[\d.]*\d)", index["Alerts"][0])) == alerted
    for title, (_, is_marked) in tile.items():
        if newest := re.fullmatch(r"Release (\S+)( so far)?", title):
            assert is_marked == (newest[1] in alerted)
    return trust.verdict, alerted


def test_on_a_release_that_is_going_badly(surged):
    assert assert_that_all_agree(surged, "p")[1] == {"1.4"}


@pytest.mark.slow
def test_on_the_ten_real_trackers(reference, space):
    for name in TRACKERS:
        files = {"tracker": "issues.csv", "releases": "releases.csv"}
        add(
            space.home,
            name,
            {role: {"location": str(reference / "data/trackers" / name / each)} for role, each in files.items()},
        )
    assert run(space.home) == []
    verdicts = {name: assert_that_all_agree(space, name)[0] for name in TRACKERS}
    assert (verdicts["hive"], record(space, "hive")) == ("poor", ("12 of 16", True))
    assert "fair" in verdicts.values()
