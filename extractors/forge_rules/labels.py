"""What a forge's labels mean, as projects really spell them."""

import re
from collections.abc import Iterable
from functools import lru_cache

from faultcast.extractors.meanings.words import EMOJI_CODE

_DEFECT_WORDS = set("bug bugs bugreport defect defects regression regressions crash crashes segfault unsound".split())
# Words that may stand beside one of those without changing the subject.
_QUALIFIERS = set(
    "kind type types typ category cat class is issue report c t i k a an confirmed unconfirmed verified possible "
    "potential probable likely triaged untriaged triage status state severity priority prio p critical major minor "
    "blocker high medium low from to stable beta nightly release recent performance perf impact problem".split()
)
_NEGATIONS = set(
    "not no non never isn fix fixes fixed upstream external downstream third 3rd dependency bounty bash "
    "test tests testing needs need pr changelog debug".split()
)
# A label such as area/crash names a part of the product.
_AREA = re.compile(r"(a|area|component|comp|module|topic|team|scope|pkg|package|feature|sig)\s*[-:/]")
_OTHER_KINDS = re.compile(
    r"(new )?(feat|features?|enhancements?|improvements?|functionality)( (requests?|ideas?|proposals?))?"
    r"|requests?|ideas?|wish(es| ?list)?|proposals?|suggestions?|rf[ce]"
    r"|(user |usage )?questions?( and help)?|support( requests?)?|usage|help"
    r"|how ?to|discuss(ions?)?|brainstorm(ing)?|docs?|documentation|tasks?|chores?|refactor(ing)?|clean ?up|maintenance"
    r"|tech(nical)? debt|epic|story|meta|tracking( issue)?|announcement|show and tell|design|spam|off topic|invalid"
    r"|not ?(a )?(bug|issue)|not (our|my) bug|user error|(works? |working )?(as|by) (design(ed)?|intended|expected)"
    r"|(expected|intended) behaviou?r|upstream( bug)?|external|third party"
    r"|frage|erweiterung|verbesserung|amélioration|pregunta|mejora"
)
_KIND_PREFIX = re.compile(r"\W*(kind|type)\s*[-:/]")
_NO_KIND = re.compile(r"unknown|triage|untyped|unspecified|undecided|none|other|needs|missing")
_CI_FAILURE = re.compile(
    r"((ci|tests?) )?(flak(e|es|e?y|iness)|intermittent failure)( (tests?|ci))?"
    r"|(failing|failed|broken|disabled|unstable) (tests?|ci)|(ci|tests?) (fail(s|ed|ing|ures?)?|broken|instability)"
)
_DUPLICATE = re.compile(r"^duplicate of #(\d{1,12})\b", re.IGNORECASE | re.MULTILINE)
_RESOLUTIONS = {
    "duplicate": r"duplicated?",
    "not_planned": r"won ?t ?fix|won ?t do|not planned|abandoned|expired|outdated|obsolete"
    r"|frozen ?due ?to ?age|auto ?closed?|closed by (stale ?)?bot"
    r"|((closed|locked) (for|due to|as|by) )?(stale(ness)?|rotten|inactiv(e|ity))( \w+){0,2}"
    r"|no (recent |issue )?(activity|response|reply)",
    "invalid": r"invalid|not ?a ?bug|works ?for ?me|(as|by) design(ed)?|(cannot|can ?t|not) reproduc\w+",
}


@lru_cache(maxsize=10_000)
def looks_like_defect(label: str) -> bool:
    """Say whether a label or issue type, such as kind/bug or I-ICE, seems to mean a defect."""
    text = label.casefold()
    words = _words(EMOJI_CODE.sub(" ", text))
    if not words:
        return ":bug:" in text or "\N{BUG}" in text
    if _NEGATIONS.intersection(words) or (_AREA.match(text) and words != ["a", "bug"]):
        return False
    subject = [word for word in words if word not in _QUALIFIERS]
    # Alone, ICE is as likely to be the network protocol as an internal compiler error.
    if subject == ["ice"]:
        return len(words) > 1
    return (
        (bool(subject) and _DEFECT_WORDS.issuperset(subject))
        or words[-1] in {"bug", "defect"}
        or "".join(words) in {"bugsubtask", "defectsubtask", "subbug"}
        or bool(re.match(r"\W*(bug|defect)\s*(:|/| - |\()", text))
    )


def has_defect_mark(labels: str | None, kind: str | None) -> bool:
    """Say whether a report's type, or any of its labels joined by bars, seems to mean a defect."""
    return any(map(looks_like_defect, [*(labels or "").split("|"), kind or ""]))


def names_another_kind(label: str) -> bool:
    """Say whether a label, such as question or kind/feature, says that a report is something other than a defect."""
    text = EMOJI_CODE.sub(" ", label.casefold())
    if _KIND_PREFIX.match(text):
        return not _NO_KIND.search(text)
    return not _AREA.match(text) and bool(_OTHER_KINDS.fullmatch(_without_prefix(text)))


def marks_a_ci_failure(label: str) -> bool:
    """Say whether a label, such as kind/flake or failing-test, says that a report is about the project's own CI."""
    return bool(_CI_FAILURE.fullmatch(_without_prefix(EMOJI_CODE.sub(" ", label.casefold()))))


def _without_prefix(text: str) -> str:
    return re.sub(r"^(kind|type|category|is|issue|closed?|resolution|status|state|[a-z]) ", "", " ".join(_words(text)))


def marks_a_fix(label: str) -> bool:
    """Say whether a pull request's label, such as bug, bugfix or `type: fix`, says that it repairs a defect."""
    words = [
        word for word in _words(label.casefold()) if word not in {*_QUALIFIERS, "pr", "changelog", "notes", "note"}
    ]
    return "".join(words) in {"fix", "fixes", "fixed", "bugfix", "bugfixes", "hotfix"} or looks_like_defect(label)


def means_defect(label: str, listed: Iterable[str] | None) -> bool:
    """Say whether a label or issue type means a defect: by the project's list if it has one, and else by its looks."""
    return looks_like_defect(label) if listed is None else label.casefold() in map(str.casefold, listed)


def resolution_in(labels: Iterable[str]) -> str | None:
    """Return the resolution that a closed issue's labels give, if one says that nothing was repaired."""
    texts = [" ".join(_words(label.casefold())) for label in labels]
    for resolution, pattern in _RESOLUTIONS.items():
        if any(
            re.fullmatch(
                rf"((resolution|reviewed|status|state|stat|lifecycle|triage|bot|auto|closed?|r|s) )?({pattern})", text
            )
            for text in texts
        ):
            return resolution
    return None


def original_named(comments: Iterable[str]) -> str | None:
    """Return the number in the last comment that marks an issue as a duplicate, in the words that GitHub knows."""
    named = [found[1] for text in comments if (found := _DUPLICATE.search(text[:2000]))]
    return named[-1] if named else None


def own_type(name: str | None) -> str | None:
    """Return an issue's type, unless it is only the tool's word for any issue."""
    return None if (name or "").casefold() in {"", "issue", "null"} else name


def matching_versions(pattern: str, texts: Iterable[str]) -> str | None:
    """Return the versions that a pattern finds in these labels or bodies, joined by bars."""
    found = filter(None, (re.search(pattern, text, re.IGNORECASE) for text in texts))
    versions = sorted((match[1 if match.re.groups else 0] or "").strip() for match in found)
    # JSON can spell half a surrogate pair, which no table can store.
    return "|".join(filter(None, versions)).encode(errors="replace").decode() or None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", text)
