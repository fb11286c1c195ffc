"""Whether a commit repairs a fault, told from its message where no tracker can say."""

import re

from faultcast.extractors.causes import fixes_lines

# Conventional Commits' `fix(scope): text`, and the like of NumPy's `BUG: text` and Symfony's `[bug] text`.
_TYPED = re.compile(r"\W{0,3}(?P<type>[a-z]+)(?: ?\((?P<scope>[^)]{0,60})\))?!? ?[:\]] ?(?P<text>.*)", re.IGNORECASE)
_FIX_TYPES = set("fix fixes fixed bug bugfix hotfix".split())
_OTHER_TYPES = set(
    "feat feature new enh enhancement add breaking chore doc docs test tests tst ci build bld style sty refactor perf "
    "maint mnt deps dep upgrade release rel wip typo lint example examples bench workflow cleanup types dx".split()
)
_BUG_EMOJI = ("\N{BUG}", "\N{AMBULANCE}", ":bug:", ":ambulance:")
_FIX_WORDS = re.compile(
    r"(?<![\w/.-])(fix(es|ed|ing)?|(bug|hot)-?fix(es)?|bug|defect|crash(es|ing)?|regression|segfault|deadlock|"
    r"(memory|resource|buffer|fd) leaks?|race condition|data race|use.after.free|double.free|off.by.one|infinite loop|"
    r"NPE|NullPointerException|CVE-\d+)(?![\w/-])",
    re.IGNORECASE,
)
# "Fixes #12" closes an issue of any kind. It is a repair where the subject also says that something was wrong.
_CLOSES = re.compile(
    r"\b(fix(es|ed)?|close[sd]?|resolve[sd]?):? +([\w./-]{0,80}#|gh-|https?://\S{0,200}/issues/)\d+", re.IGNORECASE
)
_WRONG_WORDS = re.compile(
    r"\b(avoid|prevent|handle|ensure|guard|correct(ly)?|properly|incorrect(ly)?|wrong(ly)?|broken|invalid|missing|"
    r"don'?t|do not|should not|no longer|false (positive|negative)s?|fail(s|ed|ing|ure)?|panic|leak|overflow|hang)\b",
    re.IGNORECASE,
)
_FEATURE = re.compile(r"(\S+: )?(add(s|ed)?|implement\w*|introduc\w+|support|new|deprecat\w+)\b", re.IGNORECASE)
_REVERT = re.compile(r"(revert(s|ed)?\b(\(.{0,40}\))?:? *[\"']?)+", re.IGNORECASE)
# What is fixed here is not the product's behaviour.
_NO_FAULT = re.compile(
    r"\b(typos?|spelling|misspell\w*|grammar|wording|punctuation|misindent\w*|doc-?fix\w*|"
    r"formatting|indentation|(code|coding) ?style|checkstyle|lint\w*|"
    r"clippy|rustfmt|gofmt|golint|rubocop|flake8|pep ?8|mypy|phpstan|pyright|type.?(hint|annotation)s?|typing|"
    r"docs?|doc.?(string|block|comment|test)s?|(java|js|php|rust|go)docs?|documentation|readme|changelog|copyright|"
    r"licen[cs]e|tests?|testing|test.?cases?|flaky|ci|travis|appveyor|coverage|benchmarks?|examples?|"
    r"merge conflicts?|(bad|broken) (merge|rebase)|(review|PR) (comments?|feedback)|nits?|wip|deps|dependabot)\b"
    r"|\b(fix\w*|correct) (\S+ ){0,3}?(comments?|whitespace|style|cs|build|compil\w+|warnings?|"
    r"imports?|includes|links?|merge)\W*$"
    r"|\bfix\w* (a |the |some |more )?(comments?|whitespace|style|cs|build|compil\w+|(\S+ ){0,5}?warnings?)\b"
    r"|\b(cs|style|links?|comments?|build|warnings?|compil\w+) fix|\w\.(md|rst)\b|\btest_\w|^(\S+: )?document\b"
    r"|\bin (a |the )?comments?\b|^(fixup|squash)!|^(bump|prepare|release)\b",
    re.IGNORECASE,
)
_WITH_TESTS = re.compile(r"(,? and|[,;+&]| with) +(add\w* |updat\w+ )?(\w+ ){0,2}?(tests?|docs?)\b.*", re.IGNORECASE)
_NO_FAULT_SCOPES = set("style build chore release types typings workflow workflows e2e playground website".split())
_MERGE = re.compile(r"Merged? (pull request|(remote-tracking )?branch|in |tag |commit )|(Auto|Rollup) merge of ")
_TITLE_IN_SUBJECT = re.compile(r"Merge pull request '(.+)' \(#\d+\)|(?:Merged PR |Merge \S{0,80}#)\d+: (.+)")
_FIX_BRANCH = re.compile(r"(?: from [\w.-]+[/:]|^Merge branch '|^Merged in )(?P<name>(bug|hot)?fix(es)?[-_/][^\s']+)")


def repairs_a_fault(message: str) -> bool:
    """Say whether a message tells of a repair to the product, and not to a typo, lint, docs, CI or a test.

    A merge is judged by the title of its pull request.
    """
    subject, _, body = message.strip().partition("\n")
    title = _title(subject[:300], body)
    if _REVERT.match(title):
        return reverts_a_change(title)
    return _speaks_of_a_fix(title, body) and not _mends_no_fault(title)


def is_typed_fix(title: str) -> bool:
    """Say whether a title has the type of a fix, as in `fix(parser):` or `BUG:`, and is about the product."""
    typed = _TYPED.match(title)
    return bool(
        title.startswith(_BUG_EMOJI) or (typed and typed["type"].lower() in _FIX_TYPES)
    ) and not _mends_no_fault(title)


def reverts_a_change(title: str) -> bool:
    """Say whether a title undoes a change to the product. To revert a revert puts the change back."""
    revert = _REVERT.match(title)
    return bool(revert and revert[0].lower().count("revert") % 2 == 1 and _could_do_harm(title[revert.end() :]))


def _speaks_of_a_fix(title: str, body: str) -> bool:
    if fixes_lines(body) or title.startswith(_BUG_EMOJI):
        return True
    if (typed := _TYPED.match(title)) and (kind := typed["type"].lower()) in _FIX_TYPES | _OTHER_TYPES:
        return kind in _FIX_TYPES
    words = _CLOSES.sub("", title).strip()
    if _FEATURE.match(words):
        return False
    if _FIX_WORDS.search(words) or (_CLOSES.match(title) and title.lower().startswith("fix")):
        return True
    return bool(_CLOSES.search(f"{title}\n{body}") and _WRONG_WORDS.search(words))


def _title(subject: str, body: str) -> str:
    """Return a commit's subject, or for a merge the title of its pull request, or else its branch's name."""
    if found := _TITLE_IN_SUBJECT.match(subject):
        return found[1] or found[2]
    if not _MERGE.match(subject):
        return subject
    title = body.strip().partition("\n")[0][:300]
    if title and not title.startswith(("#", "*", "Conflicts:", "See merge request")):
        return title
    return re.sub("[-_/]", " ", branch["name"]) if (branch := _FIX_BRANCH.search(subject)) else ""


def _mends_no_fault(title: str) -> bool:
    typed = _TYPED.match(title)
    if typed and (typed["scope"] or "").lower() in _NO_FAULT_SCOPES:
        return True
    # Quoted names are the product's own, such as a command called `test`. A fix may also come with its tests.
    plain = re.sub(r"`[^`]*`|\(#\d+\)", "", title)
    return bool(_NO_FAULT.search(_WITH_TESTS.sub("", plain).strip()))


def _could_do_harm(title: str) -> bool:
    """Say whether a reverted change was one to the product."""
    typed = _TYPED.match(title)
    kind = typed["type"].lower() if typed else ""
    return not _mends_no_fault(title.rstrip("\"'")) and kind not in {"chore", "build", "style", "release", "workflow"}
