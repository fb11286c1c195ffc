"""The settings that say where a report belongs and whose it is: the sections [labels] and [teams]."""

from pydantic import Field

from faultcast.extractors.meanings.label_roles import LabelRole
from faultcast.extractors.source import Settings

LABEL_LISTS: dict[LabelRole, str] = {
    "area": "areas",
    "severity": "severities",
    "priority": "priorities",
    "regression": "regressions",
    "team": "teams",
    "os": "systems",
    "platform": "platforms",
    "other": "others",
}


class LabelRoles(Settings):
    """What each label is for. To correct a guess, move it to another list. * stands for any text."""

    areas: tuple[str, ...] = Field(
        (), description="Labels that name a component, where the report has none.", examples=[["area/*", "parser"]]
    )
    severities: tuple[str, ...] = Field((), description="Labels that give a severity.", examples=[["crash", "S1"]])
    priorities: tuple[str, ...] = Field((), description="Labels that give a priority.", examples=[["priority/*"]])
    regressions: tuple[str, ...] = Field((), description="Labels that mark a regression.", examples=[["regression"]])
    teams: tuple[str, ...] = Field((), description="Labels that name a team.", examples=[["team/*"]])
    systems: tuple[str, ...] = Field((), description="Labels that name an operating system.", examples=[["os:*"]])
    platforms: tuple[str, ...] = Field((), description="Labels that name the hardware.", examples=[["arm64"]])
    others: tuple[str, ...] = Field(
        (), description="Labels that are none of those, such as steps of the workflow.", examples=[["needs-*"]]
    )
    guess: bool = Field(
        True,
        description="Guess what a label in no list is for, and say so in a finding. If off, such a label is ignored.",
    )


class Teams(Settings):
    """Whose a report is. The first that tells counts: these settings, the tracker's own team or label, CODEOWNERS."""

    components: dict[str, tuple[str, ...]] = Field(
        {},
        description="Each team's components, in any letter case; * stands for any text.",
        examples=[{"editor": ["parser", "ui*"]}],
    )
    people: dict[str, tuple[str, ...]] = Field(
        {},
        description="Each team's members, as the tracker or CODEOWNERS knows them. If no team has a report's "
        "component, the report goes to its assignee's team.",
        examples=[{"editor": ["ann", "raj"]}],
    )
    code_owners: bool = Field(
        True,
        description="Use the repository's CODEOWNERS. A component belongs to the team that owns its folder, or else to "
        "the team whose files its fixes change most.",
    )


class ReadyLimits(Settings):
    """What the next release may have open. Past a limit, `ready` fails and an alert is raised."""

    max_blockers: int | None = Field(
        None, ge=0, description="The most defects of the level blocker; until it is set, none.", examples=[1]
    )
    max_serious: int | None = Field(None, ge=0, description="The most serious defects.", examples=[5])
    max_regressions: int | None = Field(None, ge=0, description="The most regressions.", examples=[0])
