"""A CVS repository's history. It is converted to git, and then read as git's is."""

from pathlib import Path

from faultcast.extractors.context import Context
from faultcast.extractors.vcs import cvs
from faultcast.extractors.vcs.commits import extract
from faultcast.extractors.vcs.kinds import Repository

__all__ = ["describe", "extract", "recognise"]


def recognise(source: Repository) -> dict[str, str] | None:
    """Claim a folder of ,v files that is not a git repository."""
    path = Path(source.location)
    is_git = (path / ".git").exists() or (path / "objects").is_dir()
    return {} if not is_git and cvs.is_repository(path) else None


def describe(source: Repository, context: Context) -> str:
    """Say how many files the repository has. Raises if the converter is not installed."""
    cvs.check_installed()
    return f"a CVS repository of {sum(1 for _ in cvs.rcs_files(Path(source.location))):,} file(s)"
