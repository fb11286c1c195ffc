"""Finds the project's own version in an issue's text, among those of the system, the runtime and the libraries.

A version is taken only where the heading above it, or the word before it, names the project or nothing at all.
transforms/core/versions/stated_versions.sql then checks that the project had such a release.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from functools import lru_cache

from faultcast.extractors.forge_rules.forms import BODY_CHARACTERS, LINE_CHARACTERS, answer_lines, sections
from faultcast.extractors.meanings.words import split_words
from faultcast.extractors.records import FormVersion, StatedVersion

MAX_VERSIONS = 4
_MAX_QUESTION_CHARACTERS = 100

# A repository with such a name goes by its owner's: home-assistant/core.
_GENERIC_NAMES = set("core server cli app main client desktop framework sdk engine gui ui web frontend backend".split())
# In acme/android, the Android version is the phone's.
_SYSTEM_NAMES = {"android", "ios"}
_PRERELEASE = r"(?:alpha|beta|rc|pre|preview|dev|snapshot|nightly|canary|next|insiders?|[ab](?=\d))"
_VERSION = re.compile(
    rf"(?<![\d.])(\d{{1,4}}(?:\.\d{{1,5}}){{1,3}})(?!\.?\d)([-.+_ ]?{_PRERELEASE}(?![a-z])(?:[-.]?\d{{1,4}}\b)?)?",
    re.IGNORECASE,
)
# An answer that names a build of the main branch, and no number. macros.sql knows these words too.
_DEVELOPMENT = re.compile(
    r"\W*(?:(?:latest|current|git|on|the|today's) )*(nightly|master|main|trunk|head|dev|devel|development|canary|git)"
    r"(?: (?:branch|build|version))?(?:\W*$|\s*[(@,]| at | [0-9a-f]{7})",
    re.IGNORECASE,
)
_PLATFORMS = set(
    "python node nodejs java jdk jvm go golang ruby php rust npm yarn pnpm pip docker kubernetes chrome firefox safari "
    "windows macos linux ios android xcode gcc clang compiler cuda typescript terminal runtime database".split()
)
_DOT_AND_DIGIT, _RC_AND_DIGIT = re.compile(r"\.\d"), re.compile(r"rc ?\d")
_COMPARISON = re.compile(r"[<>](?<!=[<>])=?\s*v?$")
_IN_BRACKETS = re.compile(r"\(.*?\)")
_KUBECTL_PREAMBLE = re.compile(r"version\.Info\{[^}\n]{0,60}?GitVersion:")
_VERSION_WORDS = {"version", "versions", "release", "ver"}
_FILLER = _VERSION_WORDS | set(
    "v what which of the are is was you your i am m using use used running run installed affected affects current "
    "currently information info number s has have do did does issue bug problem in on with this please specify "
    "provide exact tested output our software my found reported observed see seeing where occurs app application "
    "product library package regression or commit".split()
)
# What may follow the project's name and still mean the project: Bitcoin Core, Node.js, Code - Insiders.
_EDITIONS = {"core", "js", "c", "cli", "server", "insiders", "ce", "community"}
_NOT_AFFECTED = re.compile(
    r"\b(work(s|ed|ing)|fine|ok(ay)?|(not|n't|never) (happen|occur|reproduc|present|affect)\w*|"
    r"no (problem|issue|error)s?|"
    r"regress\w+ (from|compared)|expected behaviou?r|last (known|good)|"
    r"previous(ly)?|fixed|until|before|prior|requires?|"
    r"(up|down)?grad\w+ from|updat\w+ from|migrat\w+ from|downgrad\w+|revert\w*|roll\w* back|e\.g|example)\b",
    re.IGNORECASE,
)
_STILL_AFFECTED = re.compile(r"(not|n't|stopped|longer) work\w*", re.IGNORECASE)
# After these, a line says something new: "It worked in 1.3, but fails in 1.4".
_NEW_CLAUSE = re.compile(r"[.;!?]\s|\b(?:but|however|whereas|now|since)\b|(?<=\d) (?=to )", re.IGNORECASE)
# The words before a version that say that it has the fault, and name no other program.
_FOUND_IN = re.compile(
    r"(\b(using|running|on|in|with|to|since) (version v?|v)"
    r"|\b(since|(upgrad|updat)\w+ to|(fails|broken?|breaks) (in|on|with)) )$",
    re.IGNORECASE,
)
_BEFORE_CANDIDATE = re.compile(r"(^\W*|\b(using|running|testing|on|in|with|is|to|since|the) \W?)v?$", re.IGNORECASE)
# macros.sql knows this as a build of the coming release.
_BARE_CANDIDATE = re.compile(r"\b(?:in|on|with|using|testing) (?:the )?(rc ?\d)\b(?!\.\d| of)", re.IGNORECASE)
_OTHER_SOFTWARE = re.compile(
    r"\b(os|operating|browser|desktop|smartphone|device|kernel|distro|distribution|extension|plugin|driver|name)\b",
    re.IGNORECASE,
)


class _Subject(Enum):
    """Whose version some words announce."""

    PROJECT = auto()
    UNNAMED = auto()
    SEVERAL = auto()
    OTHER = auto()


class _Evidence(IntEnum):
    """Why a version is thought to be the project's, strongest first."""

    NAMED_IN_SECTION = auto()
    ANSWER_IN_SECTION = auto()
    NAMED_ENTRY = auto()
    CANDIDATE = auto()
    BARE_CANDIDATE = auto()
    UNNAMED_ENTRY = auto()
    NAMED_IN_PROSE = auto()
    UNNAMED_IN_PROSE = auto()


@dataclass(frozen=True)
class _Candidate:
    evidence: _Evidence
    stated: StatedVersion


class VersionFinder:
    """Reads the bodies of one project, which goes by these names."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = {"".join(split_words(name)) for name in names} - {""}
        # Most numbers are in logs. A line with none of these cannot give a version, unless a heading asks for one.
        starts = (r"\W?".join(map(re.escape, name[:4])) for name in self._names)
        self._hint = re.compile("|".join([r"ver|release|\bv ?\d|rc ?\d|since|grad|updat|fails|broke|breaks", *starts]))
        # A project's reports share the few headings of its forms.
        self._asked_by = lru_cache(maxsize=1024)(self._subject_of_heading)
        # Logs repeat the words before their numbers.
        self._ends_with_name = lru_cache(maxsize=4096)(self._has_name_at_end)

    def find(self, body: str, title: str = "") -> list[StatedVersion]:
        """Return the versions that have the strongest evidence, in order. Prose that names several gives none."""
        found, unasked, has_own_answer = list[_Candidate](), list[tuple[str, list[str]]](), False
        for heading, own in _sections(body):
            if (subject := self._asked_by(heading)) is _Subject.OTHER:
                unasked.append((heading, own))
            elif subject:
                lines = answer_lines(own)
                has_own_answer |= subject is _Subject.PROJECT and bool(lines) and lines[0] != "_No response_"
                found += self._in_section(heading, subject, lines)
                is_asked = subject is not _Subject.SEVERAL and lines and not _VERSION.search(lines[0])
                if is_asked and (word := _DEVELOPMENT.match(lines[0])):
                    found.append(_Candidate(_Evidence.ANSWER_IN_SECTION, StatedVersion(word[1].lower(), "form", False)))
        # Nothing elsewhere outranks an answer to the form's question.
        if all(each.evidence > _Evidence.ANSWER_IN_SECTION for each in found):
            texts = [("", [title[:LINE_CHARACTERS]]), *((heading, answer_lines(own)) for heading, own in unasked)]
            found[:0] = [each for heading, lines in texts for each in self._in_section(heading, _Subject.OTHER, lines)]
        if not found:
            return []
        strongest = min(each.evidence for each in found)
        best = list(dict.fromkeys(each.stated for each in found if each.evidence == strongest))
        lines_named = {tuple(re.findall(r"\d+", each.version)[:2]) for each in best}
        # Someone who answered "master" to the form's question is not contradicted by a number elsewhere.
        if strongest >= _Evidence.UNNAMED_ENTRY and (has_own_answer or len(lines_named) > 1):
            return []
        return best[:MAX_VERSIONS]

    def other_answers(self, body: str) -> list[FormVersion]:
        """Return the answers to questions that ask for the version of something that may be the project."""
        answers = []
        for heading, lines in _sections(body):
            if self._asked_by(heading) is not _Subject.OTHER:
                continue
            words = split_words(_IN_BRACKETS.sub("", heading))
            is_asked = _VERSION_WORDS.intersection(words) and len(heading) <= _MAX_QUESTION_CHARACTERS
            if not is_asked or _OTHER_SOFTWARE.search(heading):
                continue
            if not _PLATFORMS.intersection(words) and (found := _VERSION.search(" ".join(answer_lines(lines)[:2]))):
                answers.append(FormVersion(heading, found[0]))
        return answers[:MAX_VERSIONS]

    def _subject_of_heading(self, heading: str) -> _Subject | None:
        """Return whose version a heading asks for, or None if it asks for one that did not have the defect."""
        if _is_about_unaffected(heading):
            return None
        return self._subject(split_words(_IN_BRACKETS.sub("", heading)), needs_version_word=True)

    def _in_section(self, heading: str, subject: _Subject, lines: list[str]) -> Iterator[_Candidate]:
        for index, line in enumerate(lines):
            lower = line.lower()
            has_candidate = _RC_AND_DIGIT.search(lower)
            if not (has_candidate or _DOT_AND_DIGIT.search(line)):
                continue
            if subject is _Subject.OTHER and not self._hint.search(lower):
                continue
            if (bare := has_candidate and _BARE_CANDIDATE.search(line)) and _is_affected_after(line[: bare.start()]):
                yield _Candidate(_Evidence.BARE_CANDIDATE, StatedVersion(bare[1].lower(), "body", False))
            start = 0
            for match in _VERSION.finditer(line):
                before, is_first = line[start : match.start()], start == 0
                start = match.end()
                if _COMPARISON.search(before.lstrip("> ")):
                    continue
                if subject is not _Subject.OTHER and is_first:
                    evidence = self._evidence_in_section(subject, before, index)
                else:
                    evidence = None
                context = f"{heading} {lines[index - 1] if index else ''}"
                if not evidence and (in_text := self._evidence_in_text(before, line[start:], is_first, context)):
                    evidence = in_text if _is_affected_before(line[start:]) else None
                is_candidate = "rc" in (match[2] or "").lower() and not _is_about_unaffected(line[start:][:20])
                if is_candidate and (evidence or _BEFORE_CANDIDATE.search(line[: match.start()])):
                    evidence = min(evidence or _Evidence.CANDIDATE, _Evidence.CANDIDATE)
                if evidence and _is_affected_after(line[: match.start()]):
                    is_form = evidence <= _Evidence.ANSWER_IN_SECTION
                    must_be_exact = evidence in {_Evidence.UNNAMED_ENTRY, _Evidence.UNNAMED_IN_PROSE} or (
                        subject is _Subject.SEVERAL and evidence is _Evidence.ANSWER_IN_SECTION
                    )
                    yield _Candidate(evidence, StatedVersion(match[0], "form" if is_form else "body", must_be_exact))

    def _evidence_in_section(self, subject: _Subject, before: str, index: int) -> _Evidence | None:
        """Judge a line's first version, under a heading that asks for one."""
        words = split_words(before)
        if self._subject(words) is _Subject.PROJECT:
            return _Evidence.NAMED_IN_SECTION
        rest = [word for word in words if word not in _FILLER]
        if subject is _Subject.PROJECT:
            is_answer = _EDITIONS.issuperset(rest) or (len(rest) == 1 and self._is_abbreviation(rest[0]))
        else:
            is_answer = not rest and (index == 0 or (subject is _Subject.SEVERAL and not words))
        return _Evidence.ANSWER_IN_SECTION if is_answer else None

    def _evidence_in_text(self, before: str, after: str, is_first: bool, context: str) -> _Evidence | None:
        """Judge a version by the words before it. An entry is a line such as `Widget version: 1.2`."""
        if owner := re.match(r"\s+of (?:the )?(\S+)", after):
            return _Evidence.NAMED_IN_PROSE if self._is_name(split_words(owner[1])) else None
        if is_first:
            key, _, value = _IN_BRACKETS.sub("", before).partition(":")
            subject, value_words = self._subject(split_words(key)), split_words(value)
            is_plain = all(word in _FILLER | _EDITIONS or self._is_abbreviation(word) for word in value_words)
            if subject is _Subject.PROJECT and is_plain:
                return _Evidence.NAMED_ENTRY
            if subject is _Subject.UNNAMED and self._subject(value_words) is _Subject.PROJECT:
                return _Evidence.NAMED_ENTRY
            if subject is _Subject.UNNAMED and is_plain and _VERSION_WORDS.intersection(split_words(key)):
                return None if _OTHER_SOFTWARE.search(context) else _Evidence.UNNAMED_ENTRY
        if self._ends_with_name(before):
            return _Evidence.NAMED_IN_PROSE
        return _Evidence.UNNAMED_IN_PROSE if _FOUND_IN.search(before[-80:]) else None

    def _subject(self, words: list[str], needs_version_word: bool = False) -> _Subject:
        if needs_version_word and not _VERSION_WORDS.intersection(words):
            return _Subject.OTHER
        rest = [word for word in words if word not in _FILLER or word in self._names]
        if not rest:
            return _Subject.UNNAMED
        # A drop-down list's follow-up question: If "Other Widget 2 version" selected, which one?
        if rest[:2] == ["if", "other"]:
            rest = [word for word in rest[2:] if word not in {"selected", "one"} and not word.isdecimal()]
        # rustc --version names the project twice, and a repository's name may be made of filler words.
        if self._is_name(list(dict.fromkeys(rest))) or self._is_name([w for w in words if w not in _VERSION_WORDS]):
            return _Subject.PROJECT
        return _Subject.SEVERAL if "and" in rest and self._names.intersection(rest) else _Subject.OTHER

    def _is_name(self, words: list[str]) -> bool:
        while words and "".join(words) not in self._names and words[-1] in _EDITIONS:
            words = words[:-1]
        if "".join(words) in self._names:
            return True
        if len(words) != 1 or words[0] in _SYSTEM_NAMES:
            return False
        return any(words[0] == f"{name}c" or _is_contraction(words[0], name) for name in self._names)

    def _is_abbreviation(self, word: str) -> bool:
        """Say whether a word is short for the project, as tf is for tensorflow, and code for vscode."""
        return any(
            (len(word) > 3 and name.endswith(word)) or (len(word) == 2 and word[0] == name[0] and word[1] in name[1:])
            for name in self._names
        )

    def _has_name_at_end(self, before: str) -> bool:
        text = re.sub(r"[\s(=@:*`\"']*(version( is)?)?[\s(=@:*`\"']*(v ?)?$", "", before[-80:], flags=re.IGNORECASE)
        # Whole tokens are compared, so that pytest-django and a path that ends in /django are not Django.
        tokens = [token.strip("(*`\"'") for token in text.split()[-3:]]
        return text[-1:].isalnum() and any(self._is_name(split_words(" ".join(tokens[-count:]))) for count in (1, 2, 3))


def project_names(repository: str) -> list[str]:
    """Return what reports may call the project in OWNER/NAME."""
    owner, name = f"/{repository}".split("/")[-2:]
    if name.casefold() in _SYSTEM_NAMES:
        return [f"{owner} {name}", f"{name} app"]
    return [owner if name.casefold() in _GENERIC_NAMES else name, f"{owner} {name}"]


@lru_cache(maxsize=1)
def _sections(body: str) -> list[tuple[str, list[str]]]:
    """Return a body's sections. Both of the finder's questions are asked of one body before the next."""
    return [*sections(_KUBECTL_PREAMBLE.sub("", body[:BODY_CHARACTERS]), _VERSION)]


def _is_contraction(word: str, name: str) -> bool:
    """Say whether a word is a name with some of its middle left out, as nvim is neovim, and k8s is kubernetes."""
    if word == f"{name[0]}{len(name) - 2}{name[-1]}":
        return True
    if not max(4, len(name) * 0.6) <= len(word) < len(name) or (word[0], word[-3:]) != (name[0], name[-3:]):
        return False
    letters = iter(name)
    return all(letter in letters for letter in word)


def _is_affected_after(text: str) -> bool:
    """Say whether a version that follows some text may have the fault, as it does not after "it worked in"."""
    return not _is_about_unaffected(_NEW_CLAUSE.split(text)[-1])


def _is_affected_before(text: str) -> bool:
    """Say whether a version that comes before some text may have the fault, as it does not before "was fine"."""
    return not _is_about_unaffected(re.split(r"[.,;]\s|\bbut\b", text)[0][:40])


def _is_about_unaffected(text: str) -> bool:
    return bool(_NOT_AFFECTED.search(_STILL_AFFECTED.sub("", text)))
