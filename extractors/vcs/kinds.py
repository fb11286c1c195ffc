"""Version histories as kinds of source, with their settings."""

from typing import Annotated, ClassVar

from pydantic import Field

from faultcast.extractors.login import LoginScheme
from faultcast.extractors.source import OnChange, Pattern, PeopleAs, Source
from faultcast.extractors.source_kind import SourceKind


class Repository(Source):
    """The settings of the version history."""

    login: ClassVar[LoginScheme] = LoginScheme()

    kind: str = Field("git", description="git or cvs.")
    branch: Annotated[str | None, OnChange.NEW_RECORDS] = Field(
        None, description="The main branch; by default HEAD.", examples=["trunk"]
    )
    branches: Annotated[Pattern, OnChange.NEW_RECORDS] = Field(
        r"(?i)^(?!dependabot|renovate).*(\d[._-][\dx]|release|stable|maint)|^(main|master|trunk)$",
        description="The other branches whose commits count. Those of release tags always do.",
    )
    release_tags: Annotated[Pattern | None, OnChange.NEW_RECORDS] = Field(
        None,
        description="The tags that are releases; by default any that holds a version. Its groups make the version.",
        examples=[r"^R-(\d+)-(\d+)-(\d+)$"],
    )
    release_branches: Pattern | None = Field(
        None,
        description="Likewise for branches, which are dated by where they fork.",
        examples=[r"^branch-(\d+\.\d+)$"],
    )
    issue_pattern: Pattern | None = Field(
        None,
        description="How commits cite issues, instead of #12, PR#12, Bug 12 and KEY-12.",
        examples=[r"ticket:(\d+)"],
    )
    bots: Pattern = Field(
        r"\[bot\]|\b(bot|dependabot|renovate|greenkeeper|buildbot|github-actions|cvs2svn)\b|^(jenkins|hudson)\b",
        description="Tested on an author's `name <address>`.",
    )
    people: PeopleAs = Field(
        "pseudonyms", description="How authors are stored. Until it is set, as tracker.people says."
    )
    measure: bool = Field(True, description="Measure the source code at each release.")
    vendored: tuple[str, ...] = Field(
        (
            *(
                f"*/{name}/*"
                for name in "vendor vendored third_party third-party 3rdparty external node_modules".split()
            ),
            *(f"*/{name}/*" for name in "bower_components dist generated extern cextern externals".split()),
            *"*.min.js *-min.js *.pack.js *.bundle.js".split(),
            *"*.pb.go *.pb.cc *.pb.h *_pb2.py *.generated.* *.Designer.cs".split(),
        ),
        description="Paths, from /, that are not the project's own work and are not measured.",
    )
    exclude: tuple[str, ...] = Field((), description="More such paths.", examples=[["/test/*"]])


CVS = SourceKind("repo", "cvs", f"{__package__}.cvs_commits", Repository, "path", order=10)
GIT = SourceKind("repo", "git", f"{__package__}.commits", Repository, "either", order=100)
