"""An answer as Markdown, for a pull request, a CI summary or a chat. Text from a project stays text."""

import re
from collections.abc import Iterable, Sequence
from urllib.parse import quote

from faultcast.answers.blocks import Block, Grid, Heading, Text
from faultcast.answers.reports import ReportLink
from faultcast.base.messages import escape_controls

_MARKUP = re.compile(r"[\\`*_\[\]|~$]|^[#+=-]|(?<=^\d)[.)](?= )|(?<=^\d\d)[.)](?= )")
# Forges and chats act on these even when they are escaped: @name, #12, an address, and :emoji:.
_ACTIVE = re.compile(r"[@#](?=\w)|:(?=[\w/+])(?<!\d:)|(?<=www)\.", re.IGNORECASE)
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def markdown(blocks: Iterable[Block]) -> str:
    """Return an answer's headings, paragraphs and tables as Markdown."""
    return "\n\n".join(map(_block, blocks))


def inert(text: str) -> str:
    """Return text on one line that can hold no HTML, and can neither mention anyone nor become a link."""
    one_line = escape_controls(" ".join(text.split()))
    return _ACTIVE.sub("\\g<0>\N{ZERO WIDTH SPACE}", one_line).translate(_ENTITIES)


def escaped(text: str) -> str:
    """Return text that Markdown shows as it is."""
    return _MARKUP.sub(r"\\\g<0>", inert(text))


def _block(block: Block) -> str:
    match block:
        case Heading(text):
            return f"### {escaped(text)}"
        case Text(text, is_warning):
            return f"> {escaped(text)}" if is_warning else escaped(text)
        case Grid(headings, rows, text_columns):
            rule = "|".join("---" if column < text_columns else "--:" for column in range(len(headings)))
            return "\n".join([_row(headings), f"|{rule}|", *map(_row, rows)])


def _row(cells: Sequence[str]) -> str:
    return f"| {' | '.join(map(_cell, cells))} |"


def _cell(text: str) -> str:
    """Return a cell as text. Only a report's own address becomes a link."""
    return (
        f"[{escaped(text.label)}]({quote(text.url, safe=':/?=&%#')})" if isinstance(text, ReportLink) else escaped(text)
    )
