"""One ordered scale for every tracker's severities and priorities."""

import re
from typing import Literal, get_args

from faultcast.extractors.meanings.words import words_in

Level = Literal["blocker", "critical", "high", "medium", "low", "trivial"]
Grade = Literal["severity", "priority"]
# The worst first. Tables give a level by its place here, from 1.
LEVELS: tuple[Level, ...] = get_args(Level)

# A label that is only one of these means critical.
ALARM_PICTURES = {":fire:", "\N{FIRE}", ":rotating_light:", "\N{POLICE CARS REVOLVING LIGHT}"}

# The first that matches counts, so "non-critical" and "very high" come before "critical" and "high".
_WORDS: tuple[tuple[Level, str], ...] = (
    ("low", r"(non|not) (critical|urgent|blocking|blocker|important)"),
    ("trivial", r"trivial|lowest|very low|cosmetic|text|nice to have|wishlist|niedrigste|la plus basse|muy baja"),
    (
        "blocker",
        r"blocker|blocking|blocks?|(show ?)?stopper|highest|immediate|emergency|höchste|bloquante?|bloqueante"
        r"|блокер|блокирующий|najwyższy",
    ),
    (
        "critical",
        r"critical|urgent|fatal|grave|catastrophic|very high|kritisch|critique|crítica|la plus haute"
        r"|критичн\w+|критический|krytyczny",
    ),
    ("critical", r"crash(es)?|segfaults?|panics?|(?<!on )ice(?! box)|unsound|data (loss|corruption)|dataloss"),
    ("critical", r"^security$"),
    ("medium", r"medium|med|mid|normale?|moderate|average|long ?term|mittel|moyenne|media|média|средний|średni"),
    (
        "high",
        r"high|severe|serious|important|^priority$|large|hangs?|freezes?|deadlocks?|hoch|haute|élevée|alta|высокий|wysoki",
    ),
    ("low", r"low|minor|small|backlog|tweak|niedrig|gering|basse|faible|mineure?|baja|menor|baixa|bassa|низкий|niski"),
)
# Major is the priority that Jira and Trac give a new report, and the severity above Bugzilla's normal.
_MAJOR: dict[Grade, Level] = {"severity": "high", "priority": "medium"}
# P0 to P4, and S0 to S5.
_NUMBERED: dict[Grade, tuple[Level, ...]] = {
    "priority": ("blocker", "high", "medium", "low", "trivial"),
    "severity": LEVELS,
}
_NUMBER = re.compile(
    r"(?:^|\s)(?:(?P<priority>p|pri|prio|priority)|(?P<severity>s|sev|severity))? ?(?P<digit>\d)(?:\s|$)"
)
_NO_LEVEL = re.compile(
    r"undecided|unspecified|undefined|unknown|untriaged|unprioriti[sz]ed|none|not set|n a|awaiting|needs|"
    r"enhancement|feature|request|bug|defect|task|regression"
)


def level_of(text: str, grade: Grade) -> Level | None:
    """Return the level that a severity or priority stands for, by its words or else by its number."""
    words = "critical" if text.strip() in ALARM_PICTURES else " ".join(words_in(text))
    for level, pattern in _WORDS:
        if re.search(rf"\b({pattern})\b", words):
            return level
    if re.search(r"\b(major|majeure?|mayor)\b", words):
        return _MAJOR[grade]
    if number := _NUMBER.search(words):
        # Sev 2 is a severity, even in a field called Priority.
        scale = _NUMBERED["severity" if number["severity"] else "priority" if number["priority"] else grade]
        return scale[min(int(number["digit"]), len(scale) - 1)]
    return None


def means_no_level(text: str) -> bool:
    """Say whether a severity or priority, such as undecided or enhancement, does not claim to say how bad it is."""
    return bool(_NO_LEVEL.search(" ".join(words_in(text)))) or not words_in(text)


def place_on_scale(level: Level) -> int:
    """Return 1 for a blocker, and so on to 6 for trivial."""
    return LEVELS.index(level) + 1
