"""The forges as kinds of source, with their settings, logins and traits."""

from typing import ClassVar, Literal

from pydantic import Field

from faultcast.extractors.forge_rules.settings import LabelRules
from faultcast.extractors.login import Credentials, LoginScheme
from faultcast.extractors.source import Pattern
from faultcast.extractors.source_kind import SourceKind
from faultcast.extractors.tracker_settings import LiveTracker, TrackerTraits


class ForgeTracker(LabelRules, LiveTracker):
    """The settings of a repository's issues on a forge."""

    label_history: Literal["auto", "all", "none"] = Field(
        "auto",
        description="Forges: whose past labels, reopenings and comments are read. auto reads those that cost few "
        "requests; all may cost a request for each issue.",
    )
    version_in_body: Pattern = Field(
        r"\bversion\W{1,20}v?(\d+\.\d+[\w.-]*)",
        description="Forges: your own pattern of the version in the body, which is then taken at its word. Until it "
        "is changed, faultcast finds the version by itself.",
    )

    def traits(self) -> TrackerTraits:
        """Return a forge's traits. A milestone is a field of the issue."""
        first_place = next(iter(self.version_from), "")
        source = "field" if first_place == "milestone" else first_place
        return TrackerTraits(
            is_forge=True,
            version_source=source,
            ignored_labels=self.ignored_labels,
            defect_labels=self.listed_defect_labels(),
            ignored_fields=self.ignored_fields,
        )


class GitHubTracker(ForgeTracker):
    """The settings of a repository on GitHub."""

    login: ClassVar[LoginScheme] = LoginScheme(
        lambda token: Credentials({"Authorization": f"Bearer {token}"}),
        advice="A fine-grained token needs read access to Metadata, Issues, Pull requests and Contents. "
        "A classic one needs the scope repo for a private repository.",
    )


class GitLabTracker(ForgeTracker):
    """The settings of a project on GitLab."""

    login: ClassVar[LoginScheme] = LoginScheme(
        lambda token: Credentials({"PRIVATE-TOKEN": token}),
        advice="It needs the scopes read_api and read_repository, and in a private project the role Reporter.",
    )


class GiteaTracker(ForgeTracker):
    """The settings of a repository on Gitea or Forgejo."""

    login: ClassVar[LoginScheme] = LoginScheme(
        lambda token: Credentials({"Authorization": f"token {token}"}),
        advice="It needs the scopes read:issue and read:repository.",
    )


# Gitea's API would pass for GitHub's, so it is tried first.
GITEA = SourceKind("tracker", "gitea", f"{__package__}.gitea", GiteaTracker, "address", order=30)
GITLAB = SourceKind("tracker", "gitlab", f"{__package__}.gitlab", GitLabTracker, "address", order=40)
GITHUB = SourceKind("tracker", "github", f"{__package__}.github", GitHubTracker, "address", order=50)
