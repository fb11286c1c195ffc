"""The pages in Chromium, with markup wherever a user's text can reach."""

import html
import json
import re
import shutil
import subprocess
from datetime import datetime, timedelta

import pytest

from tests.workspace import Workspace, steady_project

MARKUP = "</td></svg><img src=x onerror=alert(1)><script>alert(1)</script>"
# The pages forbid scripts, so one around them does the measuring.
PROBE = """<iframe src="{page}" style="width: {width}px; height: 800px; border: 0"></iframe>
<pre id="found"></pre><script>
onload = () => {{
  const page = frames[0].document, all = query => [...page.querySelectorAll(query)];
  all("details").forEach(fold => fold.open = true);
  found.textContent = JSON.stringify({{
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    live: all("script, img, link, iframe, object").length,
    loaded: frames[0].performance.getEntriesByType("resource").length,
    charts: all("figure svg").map(svg => svg.getBoundingClientRect().width),
    headings: all("h2").map(heading => heading.textContent),
    links: all("a").map(link => link.getAttribute("href")),
    text: page.body.textContent,
  }});
}};
</script>"""


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    flags = "--headless --no-sandbox --disable-gpu --disable-background-networking --allow-file-access-from-files"
    command = [program, *flags.split(), f"--user-data-dir={tmp_path_factory.mktemp('profile')}"]
    return lambda *words: (
        subprocess.run([*command, *words], capture_output=True, text=True, check=True, timeout=120).stdout
    )


@pytest.fixture(scope="module")
def reports(tmp_path_factory, chromium):
    files = steady_project(releases=5)
    files["tracker"][0] += ["resolved", "resolution", "severity", "summary"]
    for row in files["tracker"][1:]:
        repaired = datetime.fromisoformat(row[1]) + timedelta(days=1 + row[0] % 17)
        row += [*([repaired, "fixed"] if row[0] % 9 else ["", ""]), MARKUP, MARKUP + "x" * 300]
    files["tracker"].append(["bad", MARKUP])
    log = [[user, f"1.{n} {MARKUP}", f"2019-0{n}-01", MARKUP * (user % 2)] for user in range(6) for n in (4, 5, 6)]
    space = Workspace(tmp_path_factory.mktemp("browser"))
    space.add("index", **files, usage=[["user", "version", "time", "signature"], *log]).cli("run")
    return space.home.root / "reports"


def measured(chromium, page, width):
    (probe := page.with_name("probe.html")).write_text(PROBE.format(page=page.name, width=width))
    return json.loads(html.unescape(re.search(r'id="found">(.*?)</pre>', chromium("--dump-dom", probe.as_uri()))[1]))


@pytest.mark.parametrize("width", [360, 1200])
def test_the_report_fits_the_screen_loads_nothing_and_shows_markup_as_text(chromium, reports, width):
    found = measured(chromium, reports / "index.html", width)
    assert (found["overflow"], found["live"], found["loaded"]) == (0, 0, 0)
    assert found["headings"][:2] == ["In short", "Forecasts"]
    assert {"Repairs", "Beta"} < set(found["headings"])
    assert found["text"].count(MARKUP) > 10
    assert len(found["charts"]) > 10
    assert 280 < min(found["charts"]) <= max(found["charts"]) < width


def test_the_index_fits_a_phone_and_gives_way_to_a_project_of_its_name(chromium, reports):
    found = measured(chromium, reports / "_index.html", 360)
    assert (found["overflow"], found["links"]) == (0, ["index.html"])


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")
def test_print_has_the_folded_parts_and_no_menu(chromium, reports):
    chromium(f"--print-to-pdf={reports / 'printed.pdf'}", (reports / "index.html").as_uri())
    text = subprocess.run(
        ["pdftotext", reports / "printed.pdf", "-"], capture_output=True, text=True, check=True
    ).stdout
    assert "plan by the percentiles" in " ".join(text.split())
    assert "All projects" not in text
