"""Guesses what each of a project's labels is for: an area, a team, a severity, or only a step of its workflow.

A label is judged by its prefix or its words if those are clear. Any other is an area, unless its description, its use,
the labels of its colour or the project's habit of prefixing areas speak against that. A folder of its name outweighs
all four. But a label without an area's prefix is no area if few defects have it.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import Literal, NamedTuple

from faultcast.extractors.meanings.levels import ALARM_PICTURES, level_of
from faultcast.extractors.meanings.systems import is_only_a_system, platform_in, system_in
from faultcast.extractors.meanings.words import name_stem, phrases, split_prefix, vocabulary, without_emoji, words_in

LabelRole = Literal["area", "team", "severity", "priority", "regression", "os", "platform", "other"]

# A tracker's own fields, each with the roles that labels then need not play.
OWN_FIELDS: dict[str, tuple[LabelRole, ...]] = {
    "component": ("area",),
    "severity": ("severity", "priority"),
    "priority": ("severity", "priority"),
    "team": ("team",),
}
# How a label is used says nothing until it is on this many issues.
MIN_USES = 15
# This many labels with one prefix or colour are a family.
MIN_FAMILY = 4
# Once a project has this many defects, a label has few if it is on under 3 of them, or on under this share.
MIN_DEFECTS, FEW_DEFECTS = 100, 0.003
HAS_FEW_DEFECTS = "few defects have it"
# What GitHub gives a label whose maker chose no colour.
_DEFAULT_COLOUR = "ededed"
_FOLDER_DEPTH = 3
_FAILURE = r"crash(es)?|segfaults?|panics?|hangs?|freezes?|deadlocks?|data (loss|corruption)|dataloss|unsound"
_SEVERITY = re.compile(
    rf"((bug|type|kind|is|issue|[a-z]) )?((fatal |hard )?({_FAILURE})"
    r"|(release )?block(er|ing)|show ?stopper|critical|severe)( bugs?)?"
    r"|(bug|[a-z]) ice|(s|sev) ?\d( \w+){0,2}|(\w+ ){1,2}severity|severity( \w+){1,2}"
    r"|(major|minor) bug|bug (major|minor)"
)
_PRIORITY = re.compile(r"p ?\d( \w+){0,3}|(\w+ ){1,2}prio(rity)?|(prio|priority)( \w+){0,2}|urgent|important")
_VERSION = re.compile(r"\d\.[\dx]|\d-x\b|^v?\d+$|\b20\d\d\b|\bq[1-4]\b")


class Guess(NamedTuple):
    """A label's role, and the evidence for it."""

    role: LabelRole
    reason: str


@dataclass
class LabelEvidence:
    """What is known of a project's labels.

    `used`, `open` and `dismissed` count the issues that have each label: all, the open ones, and those closed with no
    repair. `on_defects` counts the defects. `own_fields` names the fields that the tracker fills itself, which labels
    are then not taken for. With `is_sample`, only some of the issues were counted.
    """

    descriptions: dict[str, str] = field(default_factory=dict)
    colours: dict[str, str] = field(default_factory=dict)
    issues: int = 0
    open_issues: int = 0
    dismissed_issues: int = 0
    defects: int = 0
    is_sample: bool = False
    on_defects: Counter[str] = field(default_factory=Counter)
    used: Counter[str] = field(default_factory=Counter)
    open: Counter[str] = field(default_factory=Counter)
    dismissed: Counter[str] = field(default_factory=Counter)
    own_fields: set[str] = field(default_factory=set)

    def declare(self, label: str, description: str | None, colour: str | None) -> None:
        """Note a label from the project's list."""
        self.used[label] += 0
        self.descriptions[label] = " ".join(words_in(description or ""))
        self.colours[label] = (colour or "").lstrip("#").lower()

    def count(self, labels: str | None, is_defect: bool, is_open: bool, is_dismissed: bool, issues: int = 1) -> None:
        """Note some issues that have the same labels, joined by bars, and are alike in the other ways."""
        defects = issues * is_defect
        self.defects += defects
        self.issues += issues
        self.open_issues += issues * is_open
        self.dismissed_issues += issues * is_dismissed
        for label in labels.split("|") if labels else ():
            self.used[label] += issues
            self.on_defects[label] += defects
            self.open[label] += issues * is_open
            self.dismissed[label] += issues * is_dismissed


def guess_roles(evidence: LabelEvidence, folders: Callable[[], Iterable[str]] = tuple) -> dict[str, Guess]:
    """Return each label's role. `folders` gives the paths of the repository's folders, and is asked only if need be."""
    guesses = _Judge(evidence, cache(lambda: _folder_names(folders()))).guesses()
    spare = {role for name in evidence.own_fields for role in OWN_FIELDS[name]}
    return {
        label: Guess("other", "the tracker has a field for that") if guess.role in spare else guess
        for label, guess in guesses.items()
    }


def name_in(label: str) -> str:
    """Return the component or team that a label names: lsp for area/lsp, and provider for `provider`."""
    prefix, rest = split_prefix(label)
    says_nothing = vocabulary("area_prefixes") | vocabulary("team_prefixes") | {"category", "cat"}
    return (
        rest
        if prefix and (len(prefix) == 1 or prefix.split()[-1] in says_nothing) and words_in(rest)
        else without_emoji(label)
    )


class _Judge:
    def __init__(self, evidence: LabelEvidence, folders: Callable[[], Collection[str]]) -> None:
        self._evidence, self._folders = evidence, folders
        parts = {label: split_prefix(label) for label in sorted(evidence.used)}
        sizes = Counter(prefix for prefix, _ in parts.values())
        # A prefix that is unknown and used once, as in CI/CD, is just the start of a name.
        self._parts = {
            label: (prefix, rest) if sizes[prefix] > 1 or _kind_of_prefix(prefix) else ("", without_emoji(label))
            for label, (prefix, rest) in parts.items()
        }
        self._clear = {label: guess for label, parts in self._parts.items() if (guess := _by_name(label, *parts))}
        self._prefixed_areas = sum(guess.role == "area" for guess in self._clear.values())
        self._families: dict[str, list[str]] = defaultdict(list)
        for label, (prefix, _) in self._parts.items():
            self._families[f"prefix {prefix}"].append(label)
            self._families[f"colour {evidence.colours.get(label, '')}"].append(label)
        self._families["prefix "] = self._families["colour "] = self._families[f"colour {_DEFAULT_COLOUR}"] = []
        self._other_shares = {name: self._share_of_others(labels) for name, labels in self._families.items() if labels}

    def guesses(self) -> dict[str, Guess]:
        return {label: self._clear.get(label) or self._by_evidence(label) for label in self._parts}

    def _by_evidence(self, label: str) -> Guess:
        prefix, rest = self._parts[label]
        words, description = words_in(rest), self._evidence.descriptions.get(label, "")
        by_prefix, by_colour = f"prefix {prefix}", f"colour {self._evidence.colours.get(label, '')}"
        if self._other_shares.get(by_prefix, 0) >= 0.4:
            return Guess("other", "the other labels with its prefix")
        if self._has_few_defects(label):
            return Guess("other", HAS_FEW_DEFECTS)
        if name_stem(rest) in self._folders():
            return Guess("area", "a folder of its name")
        if vocabulary("usual_parts").issuperset(words):
            return Guess("area", "its name")
        if self._is_used_as_workflow(label):
            return Guess("other", "its use")
        has_colour_family = not prefix and len(self._families[by_colour]) >= MIN_FAMILY
        if has_colour_family and self._other_shares[by_colour] <= 0.2:
            return Guess("area", "its colour")
        if phrases("described_as_workflow").search(description):
            return Guess("other", "its description")
        if phrases("described_as_area").search(description):
            return Guess("area", "its description")
        if has_colour_family and self._other_shares[by_colour] > 0.5:
            return Guess("other", "its colour")
        unclear = len(self._parts) - len(self._clear)
        if self._prefixed_areas >= max(MIN_FAMILY, unclear):
            return Guess("other", "areas have a prefix here")
        return Guess("area", "nothing against it")

    def _has_few_defects(self, label: str) -> bool:
        """Say whether a label is on hardly any defects: of all there are, or for how often it is used."""
        evidence, defects = self._evidence, self._evidence.on_defects[label]
        if evidence.defects < MIN_DEFECTS:
            return False
        is_rare = not evidence.is_sample and defects < max(3, FEW_DEFECTS * evidence.defects)
        used = evidence.used[label]
        return is_rare or (used >= MIN_USES and defects < 0.1 * used * evidence.defects / evidence.issues)

    def _share_of_others(self, family: Collection[str]) -> float:
        return sum(label in self._clear and self._clear[label].role != "area" for label in family) / len(family)

    def _is_used_as_workflow(self, label: str) -> bool:
        """Say whether a label is on nearly all issues, or goes with their being open or dismissed as few others do."""
        evidence, used = self._evidence, self._evidence.used[label]
        return used >= MIN_USES and (
            used > 0.8 * evidence.issues
            or (evidence.open[label] == used and evidence.open_issues < 0.5 * evidence.issues)
            or (evidence.dismissed[label] > 0.85 * used and evidence.dismissed_issues < 0.5 * evidence.issues)
        )


def _by_name(label: str, prefix: str, rest: str) -> Guess | None:
    """Return a label's role if its prefix or its words make that clear."""
    whole, words, kind = " ".join(words_in(label)), words_in(rest), _kind_of_prefix(prefix)
    if kind == "area" and whole not in {"a bug", "feature request", "feature enhancement"}:
        return Guess("area", "its prefix")
    if kind == "team":
        return Guess("team", "its prefix")
    if re.search(r"\bregress(ions?|ed)\b", whole) and not re.search(
        r"\b(not?|non|needs?|tests?|testing|suite|linear|logistic)\b", whole
    ):
        return Guess("regression", "its name")
    if (
        _SEVERITY.fullmatch(whole)
        or label.strip() in ALARM_PICTURES
        or (kind == "severity" and level_of(rest, "severity"))
    ):
        return Guess("severity", "its name")
    if (kind == "priority" or _PRIORITY.fullmatch(whole)) and level_of(label, "priority"):
        return Guess("priority", "its name")
    if is_only_a_system(rest) or (kind == "system" and (system_in(rest) or platform_in(rest))):
        return Guess("os" if system_in(rest) else "platform", "its name")
    # One letter stands for many things: p may be a priority or a package.
    if kind and prefix not in {"o", "p"}:
        return Guess("other", "its prefix")
    # The digit of HTTP/2 is part of a name.
    is_version = _VERSION.search(rest.casefold()) and not (prefix and len(rest) == 1)
    if not words or "\\_(" in label or _is_workflow(rest) or is_version:
        return Guess("other", "its name")
    return None


def _is_workflow(text: str) -> bool:
    words = words_in(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))
    return bool(phrases("workflow_phrases").search(" ".join(words))) or vocabulary("workflow_words").issuperset(words)


def _kind_of_prefix(prefix: str) -> str | None:
    last = prefix.rpartition(" ")[2]
    kinds = ("area", "team", "severity", "priority", "system", "other")
    if known := next((kind for kind in kinds if last in vocabulary(f"{kind}_prefixes")), None):
        return known
    return "other" if phrases("workflow_phrases").search(prefix) else None


def _folder_names(paths: Iterable[str]) -> set[str]:
    return {name_stem(name) for path in paths for name in path.split("/")[:_FOLDER_DEPTH]}
