"""Splits labels into words and prefixes, and holds the vocabulary of label_words.toml."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import cache
from glob import escape
from pathlib import Path

EMOJI_CODE = re.compile(r"(?<![\w:]):[a-z_+-]+:(?![\w:])")
_WORD = re.compile(r"[^\W_]+")
_PREFIXED = re.compile(r"\[([^\]]{1,30})\]\s*:?\s*(.+)|([^:/=»]{1,30}?)\s*(?:::|[:/=»]|\s[-–>]\s)\s*(.+)")
_HYPHENATED = re.compile(r"([^\W\d_]+)[-_.](.+)")


def split_words(text: str) -> list[str]:
    """Return all of a text's words and numbers, in lower case."""
    return _WORD.findall(text.casefold())


def words_in(text: str) -> list[str]:
    """Return the words and numbers of a label or the like, without its emoji codes, in lower case."""
    return _WORD.findall(EMOJI_CODE.sub(" ", text[:300].casefold()))


def name_stem(name: str) -> str:
    """Return what a label and a folder of the same name share, whatever their case, punctuation and plural."""
    return "".join(words_in(name)).removesuffix("s")


def is_among(name: str, patterns: Iterable[str]) -> bool:
    """Say whether a name matches one of some patterns, in any letter case. Only * is special in them."""
    return any(
        fnmatchcase(name.casefold(), "*".join(map(escape, pattern.casefold().split("*"))))
        if "*" in pattern
        else name.casefold() == pattern.casefold()
        for pattern in patterns
    )


def without_emoji(label: str) -> str:
    """Return a label without its pictures, whether they are characters or codes such as :bug:."""
    kept = (char for char in EMOJI_CODE.sub(" ", label) if unicodedata.category(char) not in {"So", "Cf"})
    return " ".join("".join(kept).replace("\ufe0f", "").split()) or label


def split_prefix(label: str) -> tuple[str, str]:
    """Return a label's prefix in lower case, and the rest.

    A hyphen parts them only after a capital letter or a known prefix.
    So `Area: Net` and `A-parser` have one, and `event-loop` has none.
    """
    text = without_emoji(label)
    hyphenated = _HYPHENATED.fullmatch(text)
    if hyphenated and (re.match("[A-Z]-", text) or hyphenated[1].casefold() in vocabulary("hyphenated_prefixes")):
        return hyphenated[1].casefold(), hyphenated[2]
    if found := _PREFIXED.fullmatch(text):
        prefix, rest = filter(None, found.groups())
        return " ".join(words_in(prefix)), rest
    return "", text


@cache
def vocabulary(name: str) -> frozenset[str]:
    """Return one of the lists of words in label_words.toml."""
    return frozenset(_declared()[name].split())


@cache
def phrases(name: str) -> re.Pattern[str]:
    """Return a pattern that finds, among a text's words, any of one of the lists of phrases in label_words.toml."""
    return re.compile(rf"\b({'|'.join(_declared()[name])})\b")


@cache
def _declared() -> dict[str, str]:
    return tomllib.loads(Path(__file__).with_name("label_words.toml").read_text(encoding="utf-8"))
