"""Finds the signs that a report is serious, is a regression, or is about the project's own CI.

signs.toml has the phrases. Each is judged in its own sentence, where a denial or a doubt cancels it.
"""

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from faultcast.extractors.report_words.body import Body
from faultcast.extractors.report_words.hashes import TITLE_CHARACTERS

# These bound the work on text that anyone can write.
_PROSE_CHARACTERS, _LINE_CHARACTERS, _LINES_PER_HINT = 6000, 1000, 10
_SENTENCE_END = re.compile(r"(?<=[.!?;])\s+")
# A template's headings, questions in bold and check boxes, and quotations, are not the reporter's words.
_NOT_OWN_WORDS = re.compile(r"\s*(#+ |>|[-*] \[ \]|\*\*[^*]+\*\*:?\s*$)")


@dataclass(frozen=True)
class _Rule:
    """One sign's phrases, and their hints, by the place where they count."""

    sign: str
    phrases: dict[str, re.Pattern[str]]
    hints: dict[str, list[str]]
    unless: re.Pattern[str]

    def is_in(self, place: str, text: str) -> bool:
        """Say whether a text has one of the phrases for its place."""
        if not (phrases := self.phrases.get(place)):
            return False
        if place in {"form", "title"} and not any(map(text.__contains__, self.hints[place])):
            return False
        if place == "form":
            return bool(phrases.search(text))
        sentences = [text] if place == "title" else _sentences_with(self.hints[place], text)
        return any(phrases.search(each) and not self.unless.search(each) for each in sentences)


def _sentences_with(hints: list[str], text: str) -> set[str]:
    """Return the sentences that have any of some hints."""
    found = set[str]()
    for hint in hints:
        at, lines = text.find(hint), 0
        while at >= 0 and lines < _LINES_PER_HINT:
            start, end = text.rfind("\n", 0, at) + 1, text.find("\n", at) % (len(text) + 1)
            if not _NOT_OWN_WORDS.match(line := text[start:end][:_LINE_CHARACTERS]):
                found.update(each for each in _SENTENCE_END.split(line) if hint in each)
            at, lines = text.find(hint, end), lines + 1
    return found


def title_signs(title: str) -> list[str]:
    """Return the signs in a title, such as crash or regression."""
    text = title[:TITLE_CHARACTERS].lower().replace("’", "'")
    return [rule.sign for rule in _rules() if rule.is_in("title", text)] if _any_title_hint().search(text) else []


def body_signs(body: Body) -> list[str]:
    """Return the signs in a body. Output is often pasted without the marks of a code block."""
    prose = body.prose[:_PROSE_CHARACTERS]
    whole = f"{body.prose}\n{body.code}"
    return [
        rule.sign
        for rule in _rules()
        if rule.is_in("prose", prose) or rule.is_in("form", prose) or rule.is_in("output", whole)
    ]


@cache
def _any_title_hint() -> re.Pattern[str]:
    return re.compile("|".join(re.escape(hint) for rule in _rules() for hint in rule.hints.get("title", ())))


@cache
def _rules() -> list[_Rule]:
    declared = tomllib.loads(Path(__file__).with_name("signs.toml").read_text(encoding="utf-8"))
    parts = declared.pop("parts")

    def pattern(phrases: list[str]) -> re.Pattern[str]:
        either = re.sub(r"<(\w+)>", lambda name: f"(?:{parts[name[1]]})", "|".join(phrases))
        return re.compile(rf"(?<![\w-])(?:{either})(?![\w-])", re.MULTILINE)

    rules = []
    for sign, rule in declared.items():
        places, anywhere = rule.keys() & {"title", "prose", "form", "output"}, rule.get("anywhere", [])
        phrases = {place: pattern(rule[place] + anywhere * (place in {"title", "prose"})) for place in places}
        hints = {place: rule.get(f"{place}_hints", rule["hints"]) for place in places}
        rules.append(_Rule(sign, phrases, hints, pattern(rule["unless"])))
    return rules
