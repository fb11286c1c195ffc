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
RELEASES = "[data-section=forecasts] figure:has(select) >> visible=true"
WIDE_TABLES = "[...document.querySelectorAll('table')].filter(each => each.offsetWidth > innerWidth).length"
PHONE, DESK = 390, 1200
at_both_widths = pytest.mark.parametrize("width", [PHONE, DESK])
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


def troubled_project():
    """Its coming release has an open blocker and a beta that crashes, and one small component has had a burst."""
    files = steady_project(releases=5, per_day=3)
    headings, *rows = files["tracker"]
    last = datetime.fromisoformat(rows[-1][1])
    rows = [[*row, "core" if row[0] % 10 else "storage", "minor", "fixed", row[1]] for row in rows]
    rows += [
        [9000 + n, last - timedelta(hours=8 * n), "1.5", "bug", "storage", "minor", "fixed", last] for n in range(40)
    ]
    rows.append([9999, last, "1.6", "bug", "storage", "blocker", "", ""])
    usage = [
        [last.date() - timedelta(99 - day), f"1.{3 + day // 30}.0", 1000, 5000, (40 if day >= 90 else 10) + day % 2]
        for day in range(100)
    ]
    return files | {
        "tracker": [[*headings, "component", "severity", "resolution", "resolved"], *rows],
        "usage": [["date", "version", "users", "sessions", "crashes"], *usage],
    }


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
    space.add("troubled", **troubled_project())
    space.add("failing", tracker=files["tracker"][:40]).load("failing")
    (space.folder / "failing-tracker.csv").unlink()
    space.cli("run", status=1)
    return space.home.root / "reports"


@pytest.fixture
def visit(browser, reports):
    """Opens a page. Any error, dialog or request that it then makes fails the test."""
    mishaps = []

    def opened(name, width=DESK, **options):
        page = browser.new_page(viewport={"width": width, "height": 800}, **options)
        for event in ("pageerror", "console", "dialog"):
            page.on(event, lambda happened: mishaps.append(happened))
        page.on("request", lambda request: request.url.startswith(reports.as_uri()) or mishaps.append(request))
        page.goto(f"{reports.as_uri()}/{name}")
        return page

    yield opened
    assert mishaps == []


def answers(page):
    return page.locator(".answers:visible strong").all_text_contents()


def section(page, name):
    return page.locator(f"[data-section={name}]:visible")


@at_both_widths
@pytest.mark.parametrize("name", ["index", "troubled", "code", "failing"])
def test_a_report_fits_the_screen_and_speaks_of_no_flag(visit, name, width):
    page = visit(f"{name}.html", width)
    page.evaluate(OPEN_FOLDS)
    expect(page.locator("canvas")).to_have_count(page.locator("[data-chart]:visible").count())
    assert (page.evaluate(OVERFLOW), page.evaluate(WIDE_TABLES)) == (0, 0)
    assert not re.findall(r"(?<![\w-])--[a-z]+", page.locator("main").inner_text())
    assert all(280 < chart.bounding_box()["width"] < width for chart in page.locator("canvas").all())


def test_markup_stays_text_and_reports_link_to_the_tracker(visit):
    page = visit("index.html")
    page.evaluate(OPEN_FOLDS)
    assert page.locator("script, img, link, iframe, object").count() == 1
    assert page.locator("main").inner_text().count(MARKUP) > 10
    addresses = [link.get_attribute("href") for link in page.locator("td a").all()]
    assert len(addresses) > 5
    assert all(address.startswith("https://bugs.example.org/") for address in addresses)
    assert MARKUP + "x" * 300 in page.locator("main").inner_text()


@at_both_widths
def test_the_three_questions_come_first_each_with_a_picture_and_the_jargon_is_folded_away(visit, width):
    page = visit("troubled.html", width)
    questions = ["Can we ship?", "What needs us this week?", "Are we getting better?"]
    rest = ["Forecasts", "Track record", "Caveats", "For researchers"]
    assert page.locator("h2:visible").all_text_contents() == [*questions, *rest]
    box = page.locator(".answers:visible").bounding_box()
    assert box["y"] + box["height"] < 800
    for name in ("ship", "week", "quality", "forecasts", "record"):
        expect(section(page, name).locator("h2 + .lead + .pair canvas").first).to_be_visible()
    assert not re.search(r"Theil|WIS|AIC|Brier|succession|E\(M|TTFF|FAR", page.locator("main").inner_text())


@at_both_widths
def test_a_held_release_looks_ready_nowhere(visit, width):
    page = visit("troubled.html", width)
    for area in ("", "component=storage", "component=core"):
        page.get_by_label("Show").select_option(area)
        assert answers(page)[0] == "No, hold 1.6"
        expect(section(page, "ship").locator(".lead")).to_contain_text("Open blockers: 1, where the limit is 0.")
        assert section(page, "ship").locator(".good-tone").count() == 0
        assert ("9999" in section(page, "ship").inner_text()) == (area != "component=core")
    row = visit("_index.html", width).locator("tr", has_text="troubled")
    expect(row.locator(".poor").first).to_have_text("Hold 1.6")
    assert "ready" not in row.inner_text()


@at_both_widths
def test_a_worse_beta_is_shown_open_with_its_results(visit, width):
    ship = section(visit("troubled.html", width), "ship")
    expect(ship.locator(".tile.poor strong")).to_have_text("Worse than usual")
    result = ship.locator("td", has_text=re.compile("^worse$")).first
    expect(result).to_be_visible()
    assert result.bounding_box()["x"] + result.bounding_box()["width"] <= width


@at_both_widths
def test_a_component_s_alert_shows_in_its_own_view_and_in_no_other(visit, width):
    for component, has_alert in (("storage", True), ("core", False)):
        week = section(visit(f"troubled.html#component={component}", width), "week")
        assert (week.locator(".warning", has_text="The component storage").count() > 0) == has_alert


@at_both_widths
def test_a_failing_source_is_said_before_any_answer_and_nothing_ships(visit, width):
    page = visit("failing.html", width)
    warning = page.locator(".attention .warning").first
    expect(warning).to_contain_text("failing-tracker.csv")
    assert warning.bounding_box()["y"] < page.locator(".answers:visible").bounding_box()["y"]
    assert not answers(page)[0].startswith("Yes")


def test_a_cut_list_says_so_and_leads_to_the_rest(visit):
    page = visit("index.html")
    page.evaluate(OPEN_FOLDS)
    table, button = page.locator("table[data-first]:visible").first, page.locator("button.more:visible").first
    shown, count = map(int, re.match(r"(\d+) of (\d+) shown", button.inner_text()).groups())
    assert table.locator("tbody tr:visible").count() == shown < count
    button.click()
    assert table.locator("tbody tr:visible").count() == count


def test_a_chart_gives_its_values_on_hover_and_by_keyboard(visit):
    chart = section(visit("index.html"), "forecasts").locator("figure").first
    chart.locator(".u-over").hover(position={"x": 30, "y": 50})
    expect(chart.locator(".tip")).to_contain_text(re.compile(r"2018Reported: \d+"))
    chart.locator(".plot").press("End")
    expect(chart.locator(".tip")).to_contain_text(re.compile(r"Nov 2020Expected: \d+ \(\d+ to \d+\)"))
    chart.locator(".plot").press("ArrowLeft")
    expect(chart.locator(".tip")).to_contain_text("Oct 2020")


def test_the_reader_picks_a_release_and_lays_any_other_over_it(visit):
    chart = visit("index.html").locator(RELEASES)
    keys = chart.locator(".legend .key")
    expect(keys.last).to_have_text("1.2")
    assert keys.all_text_contents()[-4:] == ["Forecast on its release day", "1.4", "1.3", "1.2"]
    chart.locator("select").first.select_option("1.2")
    expect(keys.last).to_have_text("1.1")
    chart.locator("select").last.select_option("1.4")
    assert [key.startswith("1.4") for key in keys.all_text_contents()[-2:]] == [True, True]
    chart.locator("select").last.select_option("none")
    assert "1.4" not in chart.locator(".legend").inner_text()


@at_both_widths
def test_one_filter_narrows_the_page_and_a_section_s_link_keeps_it(visit, width):
    page = visit("index.html", width)
    quarter = "//div[h3='Defects in the coming quarter']/strong >> visible=true"
    whole = int(page.locator(quarter).inner_text().split()[-1])
    page.get_by_label("Show").select_option("component=ui&a=b")
    expect(page.locator(".scope:visible")).to_have_text("Only the component ui&a=b")
    assert int(page.locator(quarter).inner_text().split()[-1]) == pytest.approx(2 / 3 * whole, rel=0.1)
    link = page.locator("nav:visible").get_by_text("Forecasts").get_attribute("href")
    shared = visit(f"index.html{link}", width)
    expect(shared.get_by_label("Show")).to_have_value("component=ui&a=b")
    expect(section(shared, "forecasts").locator("h2")).to_be_in_viewport()
    assert shared.evaluate(OVERFLOW) == 0
    shared.get_by_label("Show").select_option("team=Front")
    expect(shared.locator("//div[h3='Where most will be']/strong >> visible=true")).to_have_text("ui&a=b")
    expect(visit("index.html#component=gone", width).locator("#no-such-area")).to_be_visible()


@at_both_widths
def test_back_undoes_each_pick_in_turn(visit, width):
    page = visit("_index.html", width)
    page.get_by_label("Find").fill("ind")
    page.get_by_role("link", name="index").click()
    release = page.locator(RELEASES).locator("select").first
    release.select_option("1.4")
    page.get_by_label("Show").select_option("team=Front")
    page.go_back()
    expect(page.get_by_label("Show")).to_have_value("")
    expect(release).to_have_value("1.4")
    expect(page.locator("[data-release]:visible summary")).to_have_text("Why 1.4 differs from its forecast")
    page.go_back()
    expect(release).to_have_value("1.5")
    page.go_back()
    expect(page.get_by_label("Find")).to_have_value("ind")
    expect(page.locator("tbody tr:visible a")).to_have_text(["index"])


def test_the_treemap_s_boxes_are_as_large_as_their_faults(visit):
    page = visit("code.html")
    page.evaluate(OPEN_FOLDS)
    forecasts = section(page, "forecasts")
    boxes = forecasts.locator(".treemap div")
    expect(boxes.first).to_have_attribute("style", re.compile("height"))
    areas = [box.bounding_box()["width"] * box.bounding_box()["height"] for box in boxes.all()]
    rows = [row.locator("td").all_text_contents() for row in forecasts.locator("tbody tr").all()]
    assert areas[0] / areas[9] == pytest.approx(float(rows[0][3]) / float(rows[9][3]), rel=0.15)
    forecasts.locator(".treemap").press("ArrowRight")
    expect(forecasts.locator(".readout b")).to_have_text(rows[1][1])


def test_dark_mode_follows_the_system(visit):
    colours = [
        visit("code.html", color_scheme=scheme).evaluate("getComputedStyle(document.body).backgroundColor")
        for scheme in ("light", "dark")
    ]
    assert colours == ["rgb(255, 255, 255)", "rgb(18, 22, 27)"]


def test_the_index_sorts_filters_fits_a_phone_and_gives_way_to_a_project_of_its_name(visit):
    page = visit("_index.html", PHONE)
    names = page.locator("tbody tr:visible a")
    assert (page.evaluate(OVERFLOW), names.all_text_contents()) == (0, ["failing", "troubled", "code", "index"])
    assert names.last.get_attribute("href") == "index.html"
    assert page.locator("tbody tr").last.locator("polyline").get_attribute("points").count(",") == 23
    shown = page.locator("thead th:visible").all_text_contents()
    assert shown == ["Project", "Alerts", "Can we ship?", "Coming quarter"]
    assert "2 of 4 need attention" in page.locator("h1").inner_text()
    page.set_viewport_size({"width": 1200, "height": 800})
    page.get_by_role("button", name="Defects in the last year").press("Enter")
    assert names.all_text_contents() == ["troubled", "index", "failing", "code"]
    page.get_by_label("Find").fill("OD")
    assert names.all_text_contents() == ["code"]
    page.get_by_label("Find").fill("")
    page.get_by_label("Only those").check()
    assert names.all_text_contents() == ["troubled", "failing"]


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")
def test_print_has_the_folded_parts_but_not_the_researchers_or_the_menu(visit, reports):
    visit("index.html").pdf(path=reports / "printed.pdf")
    text = subprocess.run(
        ["pdftotext", reports / "printed.pdf", "-"], capture_output=True, text=True, check=True
    ).stdout
    assert "A likely range is an 80% band" in " ".join(text.split())
    assert text.count("\f") <= 12
    assert "AIC" not in text
    assert "All projects" not in text
