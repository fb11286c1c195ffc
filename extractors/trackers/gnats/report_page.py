"""A report's web page, reduced to its fields. Three layouts are known: gnatsweb's, FreeBSD's, and plain text."""

import re

from bs4 import BeautifulSoup

from faultcast.extractors.http.replies import CutOffError, Reply
from faultcast.extractors.trackers.gnats.problem_report import NAMES, fields_of

_ABSENT = re.compile(r"return code: 220|no prs? match|no such|not found|does not exist|confidential", re.IGNORECASE)
_HTML = re.compile(r"<(html|body|pre|dl|table)\b", re.IGNORECASE)


def page_fields(text: str) -> dict[str, str]:
    """Return a report's fields by name, from its page or its plain text."""
    if text.lstrip().startswith((">", "From ")) or not _HTML.search(text[:5000]):
        return fields_of(text)
    page = parsed(text)
    fields = {}
    # gnatsweb leaves a row unclosed, so each label's value is simply the next element of its kind.
    for label in page.find_all(["b", "dt"]):
        name = label.get_text().strip().removesuffix(":")
        value = label.find_next("dd" if label.name == "dt" else "tt")
        if name in NAMES and name not in fields and value and not label.find_parent(["tt", "pre"]):
            fields[name] = (
                _plain(value.get_text()).strip("\n")
                if name in {"Environment", "Audit-Trail"}
                else _plain(value.get_text()).strip()
            )
    if not fields:
        return fields_of(re.sub(r"(?m)^[ \t]+(?=>[A-Z][\w-]+:)", "", _plain(page.get_text())))
    if (heading := page.find("h3", string=re.compile("Audit.Trail"))) and (trail := heading.find_next("pre")):
        fields["Audit-Trail"] = trail.get_text()
    if page.title and (named := re.search(r"Problem Report (\S+)/(\d+): (.*)", page.title.get_text())):
        fields = dict(zip(("Category", "Number", "Synopsis"), named.groups(), strict=True)) | fields
    return fields


def report_in(reply: Reply) -> dict[str, str] | None:
    """Return a page's fields, or None if the site says that there is no such report. Any other page raises."""
    check_whole(reply)
    if len(fields := page_fields(reply.text)) >= 3:
        return fields
    if says_absent(reply):
        return None
    raise reply.unexpected_content("a problem report")


def says_absent(reply: Reply) -> bool:
    """Say whether a page states that there is no such report."""
    return 'type="password"' not in reply.text and bool(_ABSENT.search(parsed(reply.text).get_text()))


def check_whole(reply: Reply) -> None:
    """Raise CutOffError if a page is empty, or lacks its end."""
    lower = reply.text.lower()
    if not lower.strip() or ("<html" in lower and not re.search("</(html|body|address)>", lower[-2000:])):
        raise CutOffError(f"{reply.safe_url} sent a page that is cut off")


def parsed(text: str) -> BeautifulSoup:
    """Parse HTML, with each <br> as a line end."""
    return BeautifulSoup(re.sub(r"(?i)<br\s*/?>\r?\n?", "\n", text), "lxml")


def _plain(text: str) -> str:
    return text.replace("\xa0", " ")
