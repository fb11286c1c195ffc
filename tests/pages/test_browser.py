"""The pages in Chromium, with markup wherever a user's text can reach."""

import re
import shutil
import subprocess
from datetime import datetime, timedelta

import pytest
from playwright.sync_api import expect, sync_playwright

from faultcast.demo import development, simulation
from faultcast.settings.adding import add
from tests.workspace import Workspace, steady_project

pytestmark = pytest.mark.slow

MARKUP = "'</td></svg><img src=x onerror=alert(1)><script>alert(1)</script>"
OPEN_FOLDS = "document.querySelectorAll('details').forEach(fold => fold.open = true)"
RELEASES = "section:has([data-release]) figure"
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="module")
def reports(tmp_path_factory, browser):
    files = steady_project(releases=5)
    files["tracker"][0] += ["resolved", "resolution", "severity", "summary", "component", "url"]
    for row in files["tracker"][1:]:
        repaired = datetime.fromisoformat(row[1]) + timedelta(days=1 + row[0] % 17)
        row += [*([repaired, "fixed"] if row[0] % 9 else ["", ""]), MARKUP, MARKUP + "x" * 300]
        row += [
            "ui&a=b" if row[0] % 3 else MARKUP,
            f"https://bugs.example.org/{row[0]}" if row[0] % 2 else "javascript:alert(1)",
        ]
    files["tracker"].append(["bad", MARKUP])
    log = [[user, f"1.{n} {MARKUP}", f"2019-0{n}-01", MARKUP * (user % 2)] for user in range(6) for n in (4, 5, 6)]
    space = Workspace(tmp_path_factory.mktemp("browser"))
    space.add(
        "index",
        {"teams": {"components": {"Front": ["ui*"]}}},
        **files,
        usage=[["user", "version", "time", "signature"], *log],
    )
    example = simulation.project()
    development.write_repository(space.folder / "repo.git", example.releases, example.fixes)
    add(space.home, "code", {"repo": {"location": str(space.folder / "repo.git"), "measure": False}})
    space.add("failing", tracker=files["tracker"][:40]).load("failing")
    (space.folder / "failing-tracker.csv").unlink()
    space.cli("run", status=1)
    return space.home.root / "reports"


@pytest.fixture
def visit(browser, reports):
    """Opens a page. Any error, dialog or request that it then makes fails the test."""
    mishaps = []

    def opened(name, width=1200, **options):
        page = browser.new_page(viewport={"width": width, "height": 800}, **options)
        for event in ("pageerror", "console", "dialog"):
            page.on(event, lambda happened: mishaps.append(happened))
        page.on("request", lambda request: request.url.startswith(reports.as_uri()) or mishaps.append(request))
        page.goto(f"{reports.as_uri()}/{name}")
        return page

    yield opened
    assert mishaps == []


@pytest.mark.parametrize("width", [360, 1200])
def test_the_report_fits_the_screen_loads_nothing_and_shows_markup_as_text(visit, width):
    page = visit("index.html", width)
    page.evaluate(OPEN_FOLDS)
    expect(page.locator("canvas")).to_have_count(page.locator("[data-chart]:visible").count())
    assert (page.evaluate(OVERFLOW), page.locator("script, img, link, iframe, object").count()) == (0, 1)
    assert {"Forecasts", "Repairs", "Beta"} < set(page.locator("h2").all_text_contents())
    assert page.locator("main").inner_text().count(MARKUP) > 10
    widths = [chart.bounding_box()["width"] for chart in page.locator("canvas").all()]
    assert len(widths) >= 8
    assert 280 < min(widths) <= max(widths) < width


def test_the_first_screen_has_the_answers_and_the_jargon_is_folded_away(visit):
    page = visit("index.html")
    titles = page.locator(".tile h3").all_text_contents()
    wanted = ["Can 1.6 ship?", "Defects in January 2020", "Defects in the coming quarter"]
    wanted += ["Where most will be", "How far to trust this", "The next release", "Release 1.5 so far", "The backlog"]
    assert [title for title in titles if not title.startswith("Beta")] == wanted
    box = page.locator("#in-short .tiles").bounding_box()
    assert box["y"] + box["height"] < 800
    assert not re.search(r"Theil|WIS|AIC|Brier|succession|E\(M", page.locator("main").inner_text())


def test_a_chart_gives_its_values_on_hover_and_by_keyboard(visit):
    page = visit("index.html")
    chart = page.locator("#in-short figure")
    chart.locator(".u-over").hover(position={"x": 30, "y": 50})
    expect(chart.locator(".tip")).to_contain_text(re.compile(r"2018Reported: \d+"))
    chart.locator(".plot").press("End")
    expect(chart.locator(".tip")).to_contain_text(re.compile(r"Nov 2020Expected: \d+ \(\d+ to \d+\)"))
    chart.locator(".plot").press("ArrowLeft")
    expect(chart.locator(".tip")).to_contain_text("Oct 2020")


def test_the_reader_picks_a_release_and_lays_earlier_ones_over_it(visit):
    chart = visit("index.html").locator(RELEASES)
    expect(chart.locator(".legend .key").last).to_have_text("1.2")
    assert chart.locator(".legend .key").all_text_contents()[-4:] == [
        "Forecast on its release day",
        "1.4",
        "1.3",
        "1.2",
    ]
    chart.locator("select").first.select_option("1.2")
    assert chart.locator(".legend .key").all_text_contents()[1::2] == ["Forecast on its release day", "1.1"]
    chart.locator("select").last.select_option("0")
    assert "1.1" not in chart.locator(".legend").inner_text()


@pytest.mark.parametrize("width", [360, 1200])
def test_one_filter_narrows_the_page_and_its_address_can_be_shared(visit, width):
    page = visit("index.html", width)
    quarter = "//div[h3='Defects in the coming quarter']/strong >> visible=true"
    whole = int(page.locator(quarter).inner_text().split()[-1])
    page.get_by_label("Show").select_option("component=ui&a=b")
    expect(page.locator(".scope:visible")).to_have_text("Only the component ui&a=b")
    assert int(page.locator(quarter).inner_text().split()[-1]) == pytest.approx(2 / 3 * whole, rel=0.1)
    assert page.locator("h2:visible").all_text_contents() == ["In short", "Can it ship?", "Releases"]
    page.locator("nav:visible").get_by_text("Releases").click()
    shared = visit(page.url.rpartition("/")[2], width)
    expect(shared.get_by_label("Show")).to_have_value("component=ui&a=b")
    expect(shared.locator("canvas:visible")).to_have_count(1)
    assert shared.evaluate(OVERFLOW) == 0
    shared.get_by_label("Show").select_option("team=Front")
    expect(shared.locator("//div[h3='Where most will be']/strong >> visible=true")).to_have_text("ui&a=b")
    expect(visit("index.html#component=gone", width).locator("#no-such-area")).to_be_visible()


@pytest.mark.parametrize("width", [360, 1200])
def test_after_back_each_control_shows_what_the_page_shows(visit, width):
    page = visit("_index.html", width)
    page.get_by_label("Find").fill("ind")
    page.get_by_role("link", name="index").click()
    page.locator(RELEASES).locator("select").first.select_option("1.4")
    page.get_by_role("link", name="All projects").click()
    page.go_back()
    expect(page.locator(RELEASES).locator("select").first).to_have_value("1.4")
    expect(page.locator("[data-release]:visible h3")).to_have_text("Why 1.4 differs from its forecast")
    expect(page.locator(RELEASES).locator(".legend .key").last).to_have_text("1.1")
    page.go_back()
    expect(page.get_by_label("Find")).to_have_value("ind")
    expect(page.locator("tbody tr:visible a")).to_have_text(["index"])


def test_reports_link_to_the_tracker_with_their_whole_summaries(visit):
    page = visit("index.html")
    addresses = [link.get_attribute("href") for link in page.locator("td a").all()]
    assert len(addresses) > 5
    assert all(address.startswith("https://bugs.example.org/") for address in addresses)
    assert MARKUP + "x" * 300 in page.locator("main").inner_text()


def test_the_treemap_s_boxes_are_as_large_as_their_faults(visit):
    page = visit("code.html")
    boxes = page.locator(".treemap div")
    expect(boxes.first).to_have_attribute("style", re.compile("height"))
    areas = [box.bounding_box()["width"] * box.bounding_box()["height"] for box in boxes.all()]
    rows = [row.locator("td").all_text_contents() for row in page.locator("#section-1 tbody tr").all()]
    assert areas[0] / areas[9] == pytest.approx(float(rows[0][3]) / float(rows[9][3]), rel=0.15)
    page.locator(".treemap").press("ArrowRight")
    expect(page.locator(".readout b")).to_have_text(rows[1][1])


def test_dark_mode_follows_the_system(visit):
    colours = [
        visit("code.html", color_scheme=scheme).evaluate("getComputedStyle(document.body).backgroundColor")
        for scheme in ("light", "dark")
    ]
    assert colours == ["rgb(255, 255, 255)", "rgb(18, 22, 27)"]


def test_the_index_sorts_filters_fits_a_phone_and_gives_way_to_a_project_of_its_name(visit):
    page = visit("_index.html", 360)
    names = page.locator("tbody tr:visible a")
    assert (page.evaluate(OVERFLOW), names.all_text_contents()) == (0, ["failing", "code", "index"])
    assert names.last.get_attribute("href") == "index.html"
    assert page.locator("tbody tr").last.locator("polyline").get_attribute("points").count(",") == 23
    shown = page.locator("thead th:visible").all_text_contents()
    assert shown == ["Project", "Alerts", "Can it ship?", "Coming quarter"]
    assert "1 of 3 needs attention" in page.locator("h1").inner_text()
    page.set_viewport_size({"width": 1200, "height": 800})
    page.get_by_role("button", name="Defects in the last year").press("Enter")
    assert names.all_text_contents() == ["index", "failing", "code"]
    page.get_by_label("Find").fill("OD")
    assert names.all_text_contents() == ["code"]
    page.get_by_label("Find").fill("")
    page.get_by_label("Only those").check()
    assert names.all_text_contents() == ["failing"]


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")
def test_print_has_the_folded_parts_but_not_the_researchers_or_the_menu(visit, reports):
    visit("index.html").pdf(path=reports / "printed.pdf")
    text = subprocess.run(
        ["pdftotext", reports / "printed.pdf", "-"], capture_output=True, text=True, check=True
    ).stdout
    assert "Repaired in the end" in " ".join(text.split())
    assert "AIC" not in text
    assert "All projects" not in text
