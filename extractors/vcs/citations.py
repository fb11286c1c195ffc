"""The issues that a commit message cites."""

import re
from collections.abc import Collection

_USUAL = re.compile(
    r"(?<![\w.-])(?P<repository>[\w.-]{1,100}/[\w.-]{1,100})(?:#|(?P<is_address>(?:/-)?/issues/))(?P<theirs>\d+)\b"
    r"|(?<![\w&/])#(\d+)\b"  # not the entity &#12;
    r"|\b(?i:PR|bugs?|issues?|tickets?|bz|gh|trac)(?:[ :-]*#? ?|:? [\w-]+/)(\d+)\b(?!\.\d)"
    r"|(?:show_bug\.cgi\?id=|view\.php\?id=|/ticket/|/issues/|/_workitems/edit/)(\d+)\b"
    r"|(?<![\w./-])(?P<tracker>[A-Za-z]{1,8})#(?P<prefixed>\d+)\b"  # Azure's AB#12, and the likes of tdf#12
    r"|\b([A-Z][A-Z0-9_]+-\d+)\b"
)
# A key in any letter case, as in a branch's name. The likes of zookeeper-3.4 and utf-8x are none.
_LOOSE_KEY = re.compile(r"(?<![^\W_])[A-Za-z][A-Za-z0-9]{1,30}-\d{1,9}(?![^\W_]|\.[\dx])")
# Most lines have no number, and this passes over them far faster.
_NUMBERED_LINE = re.compile(r"^[^\d\n]*+\d.*", re.MULTILINE)
_PULL_REQUEST = re.compile(
    r"(?i:pull request|merged PR|merge request|auto merge of|rollup merge of) #?\d+|Closes #\d+ from \S+"
)
# How GitHub ends a squashed pull request's subject. A few projects cite their reports so.
_SQUASHED = re.compile(r"(?: ?\((?:#|GH-)\d+\))+\s*$")
_OTHER_TRACKERS = set("cid ofz coverity rhbz bnc bsc boo deb debian lp cve mr pull line step no case item test".split())
_CLOSING_WORD = re.compile(r"\b(fix(e[sd])?|close[sd]?|resolve[sd]?)\b:? +\S*$", re.IGNORECASE)
# These commits list other commits' issues, or another project's.
_LISTS_OTHERS = re.compile(
    r"bump \S+ from |\w+\(deps(-dev)?\)|update dependency |(prepare )?(release|version) v?\d+\.\d\S*$|"
    r"(update|add|prepare)\w* (the )?(changelog|release notes)|squashed '.*' (changes|content) from |"
    r".{0,60}\b(update|pull|sync|bump)\w* .{0,40}subtree",
    re.IGNORECASE,
)
_QUOTED = re.compile(
    r"^>.*|^[#* ]{0,9}(upstream\S{0,2} (changes|changelog)|change ?log|release notes|changes (since|in) \S+)[:* \r]*\n"
    r"(?:\s{0,9}[-*].*\n?)+",
    re.IGNORECASE | re.MULTILINE,
)
# Code, logs, a template's comments and stack frames are not their author's words.
_NOT_PROSE = re.compile(
    r"^[ \t]*(```|~~~)(?s:.*?)(?:^[ \t]*\1|\Z)|<!--(?s:.*?)(?:-->|\Z)|`[^`\n]{1,300}`|^[ \t]*>.*"
    r"|^.{0,40}#\d+:? +(?:0x[0-9a-f]{4}|pc [0-9a-f]{4}|[\w:~<>.$]+ ?\(.*\) (?:at|from) |/\S+\(\d+\): ).*"
    r"|^.*\b(?:[Tt]hread|[Ff]rame|[Ww]orker|[Gg]oroutine|[Cc]omment|[Bb]lock|[Aa]rgument)(?: is)? #\d.*"
    r"|^\W{0,9}(?:\d{4}-\d\d-\d\d[T ])?\d\d:\d\d:\d\d.*",
    re.MULTILINE,
)
_LANDS = re.compile(
    r"(?:Merged? (?:pull request (?:'.*' \()?|PR )?|(?:Auto|Rollup) merge of )"
    r"(?:(?P<repository>[\w.-]+/[\w.-]+)#|#|(?<=PR ))"
    r"(?P<number>\d+)"
)
_LANDS_AT_THE_END = re.compile(r"(?:\((?:#|GH-|!)| #)(?P<number>\d+)\)?\s*$")
_LANDS_BY_TRAILER = re.compile(
    r"^(?:See merge request \S*!|(?:PR-URL|Pull-request|Reviewed-on|Pull Request resolved): \S*(?:/pulls?/|#))"
    r"(?P<number>\d+)",
    re.MULTILINE,
)
_REVERTED = re.compile(r"This reverts commit ([0-9a-f]{40,64})")
_CHANGELOG = re.compile(
    r"(change_?log|changes|news|history|release[-_]?notes)(\.(md|txt|rst|adoc|html|xml))?", re.IGNORECASE
)
_PICKED_FROM = re.compile(r"cherry.picked from commit ([0-9a-f]{40,64})")


def cited_issues(message: str, pattern: str | None, own_repositories: Collection[str] = ()) -> list[str]:
    """Return the ids that a commit message cites.

    A pattern replaces the usual forms. Its first group that matched, or else its match, is the id.

    Three forms are left for the transform, which knows the tracker: owner/name#12 for a repository that is not among
    `own_repositories`, pull/12 for a number that is probably a pull request's, and key/WID-12 for what is a key only
    if the tracker has it.
    """
    if pattern:
        ids = [next(filter(None, match.groups()), match[0]) for match in re.finditer(pattern, message)]
    else:
        subject, _, body = message.strip().partition("\n")
        squashed = found[0] if (found := _SQUASHED.search(subject[:500])) else ""
        body = "" if lists_others(subject.removesuffix(squashed)) else own_words(body)
        lands = _LANDS.match(subject)
        start = lands.end() if lands and lands["repository"] else 0
        text = _PULL_REQUEST.sub("", f"{subject.removesuffix(squashed)[start:]}\n{body}")
        if lands and lands["repository"]:
            # The numbers in a pull request's text are those of its own repository.
            text = re.sub(r"(?<![\w&/])(?=#\d)", f" {lands['repository']}", text)
        lines = _NUMBERED_LINE.findall(text)
        ids = [_id_in(match, own_repositories) for line in lines for match in _USUAL.finditer(line)]
        loose = (key.upper() for line in lines if "-" in line for key in _LOOSE_KEY.findall(line))
        ids += [f"key/{key}" for key in loose if key not in ids and key.rpartition("-")[2] not in ids]
        ids += [f"pull/{number}" for number in re.findall(r"\d+", squashed)]
    return list(dict.fromkeys(each.lstrip("0") if each.isdecimal() else each for each in ids if each))


def lists_others(title: str) -> bool:
    """Say whether a change's text would list other changes' reports, as a release's or a dependency's update does."""
    return bool(_LISTS_OTHERS.match(title))


def own_words(text: str) -> str:
    """Return a text without what it quotes: code, logs, stack frames, changelogs and other people."""
    return _QUOTED.sub("", _NOT_PROSE.sub("", text)) if re.search(r"\d", text) else ""


def pull_request_named(message: str) -> str | None:
    """Return the pull request that a message says it lands, as #12 or owner/name#12."""
    subject = message.strip().partition("\n")[0][:500]
    found = _LANDS.match(subject) or _LANDS_BY_TRAILER.search(message) or _LANDS_AT_THE_END.search(subject)
    return f"{(found.groupdict().get('repository') or '').lower()}#{found['number']}" if found else None


def reverted_commit(message: str) -> str | None:
    """Return the commit that a message says it reverts."""
    return found[1] if (found := _REVERTED.search(message)) else None


def is_changelog(path: str) -> bool:
    """Say whether a file lists changes. A commit of nothing else only records a fix that another commit made."""
    return bool(_CHANGELOG.fullmatch(path.rpartition("/")[2]))


def picked_from(message: str) -> str | None:
    """Return the commit that a message says it was first cherry-picked from."""
    return found[1] if (found := _PICKED_FROM.search(message)) else None


def _id_in(match: re.Match[str], own_repositories: Collection[str]) -> str:
    if match["tracker"]:
        return "" if match["tracker"].lower() in _OTHER_TRACKERS else match["prefixed"]
    if not (repository := (match["repository"] or "").lower()):
        return next(filter(None, match.groups()))
    # An address with one folder before /issues/ is not a forge's, but Redmine's or the like.
    is_host = match.string.endswith("//", 0, match.start()) and not match.string.endswith("#", 0, match.start("theirs"))
    closes = match["is_address"] and _CLOSING_WORD.search(match.string[max(match.start() - 100, 0) : match.start()])
    is_own = repository in own_repositories or is_host or (closes and not own_repositories)
    return match["theirs"] if is_own else f"{repository}#{match['theirs']}"
