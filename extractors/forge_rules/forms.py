"""Splits an issue's body into the questions and answers of its form, and finds the system that it was filed on."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from faultcast.extractors.meanings.systems import asks_for_system, platform_in, system_in

# These bound the work on text that anyone can write. GitHub's own limit for a body is 65,536 characters.
BODY_CHARACTERS = 70_000
LINE_CHARACTERS = 400

_HEADING = re.compile(r"#{1,6}\s+(.+)|(?:\*\*|__)([^*]+?)(?:\*\*|__):?|(?:<details>)?<summary>(.+)</summary>")
# A line such as `- **OS version**: Ubuntu 24.04`, or a table's row.
_ENTRY = re.compile(r"^[^\w\n]{0,8}(\w[^:|\n]{1,60})[:|]([^\n]{1,200})", re.MULTILINE)
_TICKED = re.compile(r" \[[xX]\](?<=^[-*].{4})", re.MULTILINE)
_EXAMPLE = re.compile(r"[\[(]e\.?g\b[^\])\n]{0,200}[\])]")
_COMMENT = re.compile(r"<!--.*?(-->|\Z)", re.DOTALL)
_TAG_OR_ADDRESS = re.compile(r"</?\w{1,10}>|https?://\S+")
_CHECK_BOX = re.compile(r"[-*] \[.\]")
_ANSWER_LINES = 12


def sections(body: str, not_in_headings: re.Pattern[str] | None = None) -> Iterator[tuple[str, list[str]]]:
    """Yield each heading with its lines, but for comments and the marks of code blocks."""
    heading, is_code = "", False
    lines: list[str] = []
    for whole_line in _COMMENT.sub("", body[:BODY_CHARACTERS]).splitlines():
        line = whole_line.strip()[:LINE_CHARACTERS]
        if not line or line[0] not in "`#*_<":
            lines.append(line)
        elif line.startswith("```") and line.count("```") == 1:
            is_code = not is_code
        elif (
            (match := _HEADING.fullmatch(line))
            and not (not_in_headings and not_in_headings.search(line))
            and not (is_code and line[1] != "#")
        ):
            yield heading, lines
            heading, lines, is_code = next(filter(None, match.groups())), [], False
        else:
            lines.append(line)
    yield heading, lines


def answer_lines(lines: Iterable[str]) -> list[str]:
    """Return a section's lines without tags, web addresses, check boxes and blank lines."""
    plain = (_TAG_OR_ADDRESS.sub(" ", line).strip() if "<" in line or "://" in line else line.strip() for line in lines)
    return [line for line in plain if line and not (line[0] in "-*" and _CHECK_BOX.match(line))]


def stated_system(body: str) -> tuple[str | None, str | None]:
    """Return the operating system and the hardware that a body gives where it is asked for them.

    One that is only mentioned, or is a template's example, does not count.
    """
    text = _TICKED.sub("", _EXAMPLE.sub("", _COMMENT.sub("", body[:BODY_CHARACTERS])))
    under_headings = (answer_lines(lines) for heading, lines in sections(text) if asks_for_system(heading))
    in_entries = (entry[2] for entry in _ENTRY.finditer(text) if asks_for_system(entry[1]))
    system = platform = None
    for answer in chain((" ".join(lines[:_ANSWER_LINES]) for lines in under_headings), in_entries):
        system, platform = system or system_in(answer), platform or platform_in(answer)
        if system and platform:
            break
    return system, platform
