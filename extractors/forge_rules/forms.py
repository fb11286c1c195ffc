"""Splits an issue's body into the questions and answers of its form, and finds the system that it was filed on."""

import re
from collections.abc import Iterator

from faultcast.extractors.meanings.systems import asks_for_system, platform_in, system_in

# These bound the work on text that anyone can write. GitHub's own limit for a body is 65,536 characters.
BODY_CHARACTERS = 70_000
LINE_CHARACTERS = 400

_HEADING = re.compile(r"#{1,6}\s+(.+)|(?:\*\*|__)([^*]+?)(?:\*\*|__):?|(?:<details>)?<summary>(.+)</summary>")
# A line such as `- **OS version**: Ubuntu 24.04`, or a table's row.
_ENTRY = re.compile(r"^[^\w\n]{0,8}(\w[^:|\n]{1,60})[:|]([^\n]{1,200})", re.MULTILINE)
_TICKED = re.compile(r"^([-*]) \[[xX]\]", re.MULTILINE)
_EXAMPLE = re.compile(r"[\[(]e\.?g\b[^\])\n]{0,200}[\])]|<!--.*?(-->|\Z)", re.DOTALL)
_ANSWER_LINES = 12


def sections(body: str, not_in_headings: re.Pattern[str] | None = None) -> Iterator[tuple[str, list[str]]]:
    """Yield each heading with its lines. Comments, check boxes and the marks of code blocks are left out."""
    text = re.sub(r"<!--.*?(-->|\Z)", "", body[:BODY_CHARACTERS], flags=re.DOTALL)
    heading, is_code = "", False
    lines: list[str] = []
    for whole_line in text.splitlines():
        line = whole_line.strip()[:LINE_CHARACTERS]
        if line.startswith("```") and line.count("```") == 1:
            is_code = not is_code
        elif (
            (match := _HEADING.fullmatch(line))
            and not (not_in_headings and not_in_headings.search(line))
            and not (is_code and line[1] != "#")
        ):
            yield heading, lines
            heading, lines, is_code = next(filter(None, match.groups())), [], False
        elif (line := re.sub(r"</?\w{1,10}>|https?://\S+", " ", line).strip()) and not re.match(r"[-*] \[.\]", line):
            lines.append(line)
    yield heading, lines


def stated_system(body: str) -> tuple[str | None, str | None]:
    """Return the operating system and the hardware that a body gives where it is asked for them.

    One that is only mentioned, or is a template's example, does not count.
    """
    text = _TICKED.sub(r"\1", _EXAMPLE.sub("", body[:BODY_CHARACTERS]))
    answers = [" ".join(lines[:_ANSWER_LINES]) for heading, lines in sections(text) if asks_for_system(heading)]
    answers += [entry[2] for entry in _ENTRY.finditer(text) if asks_for_system(entry[1])]
    return next(filter(None, map(system_in, answers)), None), next(filter(None, map(platform_in, answers)), None)
