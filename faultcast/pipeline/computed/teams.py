"""Works out whose each report is, from the settings and from CODEOWNERS."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache

from faultcast.extractors.context import pseudonym
from faultcast.extractors.file_roles import file_role_of
from faultcast.extractors.meanings.words import is_among, name_stem
from faultcast.extractors.people import without_address
from faultcast.extractors.records import OwnerRule, joined
from faultcast.extractors.vcs.code_owners import RuleFinder
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection

_RULES = """
SELECT rules FROM raw_code_owners WHERE committed_at <= last_instant() ORDER BY committed_at DESC, commit_id LIMIT 1
"""
_FIXED_PATHS = """
SELECT issue_id, component, list(DISTINCT present_path ORDER BY present_path)
FROM commit_issues JOIN file_changes USING (commit_id) JOIN reports USING (issue_id) GROUP BY ALL ORDER BY issue_id
"""
# A file whose lines have all been deleted is gone.
_PRESENT_PATHS = """
SELECT present_path FROM file_changes GROUP BY ALL
HAVING coalesce(sum(added - deleted) > 0 OR sum(deleted) = 0, true) ORDER BY ALL
"""


def report_teams(project: Project, connection: Connection) -> Iterator[tuple[str, str, str]]:
    """Yield each report that the settings or CODEOWNERS give a team, with its teams and with where they come from."""
    settings = project.teams
    stored = connection.execute(_RULES).fetchall() if settings.code_owners else []
    rules = [OwnerRule(**rule) for (listed,) in stored for rule in listed]
    if not (rules or settings.components or settings.people):
        return
    members = _teams_by_person(project)
    owners = _Owners(connection, rules, members) if rules else None

    @cache
    def teams_of(component: str) -> list[str]:
        return [team for team, patterns in settings.components.items() if is_among(component, patterns)]

    for issue_id, component, assignee, own_team in connection.execute(
        "SELECT issue_id, component, assignee, team FROM reports"
    ).fetchall():
        components = component.split("|") if component else []
        if team := joined(team for each in components for team in teams_of(each)):
            yield issue_id, team, "component"
        elif team := joined(members.get(each.casefold()) for each in (assignee or "").split("|")):
            yield issue_id, team, "assignee"
        elif owners and not own_team and (team := owners.teams_of(issue_id, components)):
            yield issue_id, team, "code_owners"


def _teams_by_person(project: Project) -> dict[str, str]:
    """Return each member's team, by the member's pseudonym and by the name that would be stored instead."""
    return {
        key.casefold(): team
        for team, people in project.teams.people.items()
        for person in (each.removeprefix("@") for each in people)
        for key in (pseudonym(project.salt, person), without_address(person) or person)
    }


class _Owners:
    """The teams that CODEOWNERS gives components, and reports that have none. A team must own most of either."""

    def __init__(self, connection: Connection, rules: list[OwnerRule], members: Mapping[str, str]) -> None:
        self._finder, self._members = RuleFinder(rules), members
        self._owners_of = cache(self._find_owners)
        self._folders: defaultdict[str, list[str]] = defaultdict(list)
        for (path,) in connection.execute(_PRESENT_PATHS).fetchall():
            for folder in {name_stem(name) for name in path.split("/")[:-1]}:
                self._folders[folder].append(path)
        self._by_report: dict[str, str | None] = {}
        self._by_fixes: defaultdict[str, list[list[str]]] = defaultdict(list)
        for issue_id, component, paths in connection.execute(_FIXED_PATHS).fetchall():
            team = self._by_report[issue_id] = self._owner_of_most(paths)
            for each in component.split("|") if component else ():
                self._by_fixes[each].append([team] if team else [])
        self._team_of_component = cache(self._find_team)

    def teams_of(self, issue_id: str, components: Iterable[str]) -> str | None:
        """Return the teams of a report's components, or else the one that owns most of the files of its own fix."""
        return joined(map(self._team_of_component, components)) or self._by_report.get(issue_id)

    def _find_team(self, component: str) -> str | None:
        if in_its_folder := self._folders.get(name_stem(component)):
            return self._owner_of_most(in_its_folder)
        return _in_most(self._by_fixes.get(component, []))

    def _owner_of_most(self, paths: list[str]) -> str | None:
        """Go by the product's files, if there are any: tests and changelogs often have no owner."""
        return _in_most([*map(self._owners_of, [path for path in paths if not file_role_of(path)] or paths)])

    def _find_owners(self, path: str) -> list[str]:
        """Return the teams that a file's rules name, and those of the people that they name."""
        rules = self._finder.rules_for(path)
        teams = (team for rule in rules for team in (*rule.teams, *map(self._members.get, rule.people)))
        return list(dict.fromkeys(filter(None, teams)))


def _in_most(owners: list[list[str]]) -> str | None:
    """Return the team that is in over half of these lists. Of several, the commonest, and then the first named."""
    commonest = Counter(team for teams in owners for team in teams).most_common(1)
    return next((team for team, count in commonest if count > len(owners) / 2), None)
