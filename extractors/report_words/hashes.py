"""Turns words into numbers, from which a body cannot be put together again.

Only plain words count, so no mail address, key or number is hashed. A body's hashes are a set, with no order and no
pairs. There are only a million, so each stands for many possible words.
"""

import re
from functools import lru_cache
from itertools import pairwise
from zlib import crc32

from faultcast.extractors.report_words.body import Body

# The stored hashes and the shipped weights both rest on this file. A change needs a reload, and a new fit.
WORD_HASHES = 1 << 20
PROSE_CHARACTERS, CODE_CHARACTERS, TITLE_CHARACTERS = 3000, 1000, 300
_LONGEST_WORD = 24
# Chinese and Japanese put no spaces between words, so each character counts as one.
_WORD = re.compile(r"[\u3040-\u30ff\u4e00-\u9fff?]|[^\W_\u3040-\u30ff\u4e00-\u9fff]+(?:'[a-z]+)?")
_WITH_AT_SIGN = re.compile(r"(?<!\S)\S*[@＠]\S*")


def body_hashes(body: Body) -> list[int]:
    """Return the hashes of a body's first words, sorted by their value. Those in code have WORD_HASHES added."""
    prose, code = set(_hashes(body.prose[:PROSE_CHARACTERS])), set(_hashes(body.code[:CODE_CHARACTERS]))
    return [*sorted(prose), *(WORD_HASHES + each for each in sorted(code))]


def title_hashes(title: str) -> list[int]:
    """Return the hashes of a title's words, and with WORD_HASHES added those of each pair of neighbours."""
    words = _hashes(title[:TITLE_CHARACTERS].lower().replace("’", "'"))
    pairs = {(first * 1009 + second) % WORD_HASHES for first, second in pairwise([1, *words])}
    return [*set(words), *(WORD_HASHES + each for each in pairs)]


def _hashes(text: str) -> list[int]:
    words = _WORD.findall(_WITH_AT_SIGN.sub(" ", text) if "@" in text or "＠" in text else text)
    return [each for each in map(_hash, words) if each is not None]


@lru_cache(maxsize=100_000)
def _hash(word: str) -> int | None:
    is_plain = len(word) <= _LONGEST_WORD and not any(map(str.isdigit, word))
    return crc32(word.encode(errors="replace")) % WORD_HASHES if is_plain else None
