"""What `add` takes a project's labels for: the section [labels] that it writes, and the lines that say so."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from faultcast.extractors.meanings.label_roles import HAS_FEW_DEFECTS, MIN_FAMILY, LabelEvidence, LabelRole, guess_roles
from faultcast.extractors.meanings.words import is_among, split_prefix
from faultcast.settings.report_sections import LABEL_LISTS

SHOWN = 8
_TITLES: dict[LabelRole, str] = {
    "area": "Components",
    "severity": "Severities",
    "priority": "Priorities",
    "regression": "Regressions",
    "team": "Teams",
    "os": "Systems",
    "platform": "Hardware",
    "other": "None of those",
}


def propose_labels(evidence: LabelEvidence, folders: Sequence[str]) -> tuple[dict[str, tuple[str, ...]], list[str]]:
    """Return the settings of [labels], and what to tell the user of them."""
    guesses = guess_roles(evidence, lambda: folders)
    roles = {label: guess.role for label, guess in guesses.items()}
    by_role: defaultdict[LabelRole, list[str]] = defaultdict(list)
    for label in sorted(roles, key=lambda label: -evidence.used[label]):
        by_role[roles[label]].append(label)
    # A label with few defects today stays out of the lists, so that it is judged again at each run.
    settled = {role: [each for each in own if guesses[each].reason != HAS_FEW_DEFECTS] for role, own in by_role.items()}
    settings = {name: _shortened(settled[role], roles) for role, name in LABEL_LISTS.items() if settled.get(role)}
    return settings, list(_described(by_role, evidence))


def _shortened(labels: Sequence[str], roles: Mapping[str, LabelRole]) -> tuple[str, ...]:
    """Return one role's labels, with a pattern such as area/* for each large family that has no other role."""
    families = defaultdict(list)
    for label in labels:
        prefix, rest = split_prefix(label)
        families[f"{label.removesuffix(rest)}*" if prefix and label.endswith(rest) else label].append(label)
    listed = []
    for pattern, members in families.items():
        is_whole = len(members) >= MIN_FAMILY and sum(is_among(label, [pattern]) for label in roles) == len(members)
        listed += [pattern] if is_whole else members
    return tuple(sorted(listed, key=str.casefold))


def _described(by_role: Mapping[LabelRole, Sequence[str]], evidence: LabelEvidence) -> Iterator[str]:
    if not any(by_role.values()):
        return
    yield "This is how the labels were read. To correct that, edit the lists under [labels]."
    for role, title in _TITLES.items():
        if labels := by_role[role]:
            shown = ", ".join(f"{label} ({evidence.used[label]:,})" for label in labels[:SHOWN])
            more = f", and {len(labels) - SHOWN:,} more" if len(labels) > SHOWN else ""
            yield f"  {title} (labels.{LABEL_LISTS[role]}): {shown}{more}."
