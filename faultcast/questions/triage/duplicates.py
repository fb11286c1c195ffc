"""Which pairs of similar reports are shown as likely duplicates. docs/benchmarks.md says how often that is right."""

import re

LEAST_SIMILARITY = 0.45
# Titles with fewer words than this are alike by chance.
_FEWEST_WORDS = 3
_FILLER = set("a an the to of in on for with and or is are when error bug help fix issue".split())


def titles_agree(one: str | None, other: str | None) -> bool:
    """Say whether one title has all of the other's words.

    Where each has a word of its own, that is usually what tells two faults apart: gzip in one, and zstd in the other.
    """
    shorter, longer = sorted(map(_words, (one, other)), key=len)
    return len(shorter) >= _FEWEST_WORDS and shorter <= longer


def _words(title: str | None) -> set[str]:
    return {word.removesuffix("s") for word in re.findall(r"\w+", (title or "").lower()) if word not in _FILLER}
