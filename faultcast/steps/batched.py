"""The steps that take many small projects at once, since a task for each would cost more than its work."""

from collections.abc import Collection, Sequence
from functools import partial

from faultcast.base.startup import collecting_seldom
from faultcast.steps.home_access import in_the_home
from faultcast.steps.loading import source_names
from faultcast.steps.logins import LoginOf, tokens
from faultcast.storage.home import Home


def batches(names: Sequence[str]) -> list[list[str]]:
    """Divide the small ones among these projects into batches, each of which is one task's work."""
    from faultcast.pipeline.batches import in_batches, small_projects

    def divide(home: Home) -> list[list[str]]:
        home.read_ahead(names)
        return in_batches(small_projects(home, names, lambda name: len(source_names(home, name))))

    return in_the_home(divide)


def projects_alone(names: Sequence[str], done: Collection[str]) -> tuple[list[str], list[str]]:
    """Return the projects that no batch has done: those that get tasks of their own, and any past the limit on those.

    The large ones come first, since the others have had a try.
    """
    from faultcast.pipeline.batches import first_that_fit
    from faultcast.pipeline.project_size import is_large

    def divide(home: Home) -> tuple[list[str], list[str]]:
        left = sorted(set(names) - set(done), key=lambda name: (not is_large(home, name), name))
        alone = first_that_fit(left, lambda name: len(source_names(home, name)))
        return alone, sorted(set(left) - set(alone))

    return in_the_home(divide)


@collecting_seldom()
def load_batch(names: Sequence[str], login_of: LoginOf | None = None, accept_deletions: bool = False) -> list[str]:
    """Read these projects' sources and build their tables. Return those that had no failure; the others' are logged.

    `login_of` gives a source's login, from the project's name and the source's.
    """
    from faultcast.pipeline.run import RunOptions, load

    def load_one(name: str) -> bool:
        options, token_of = RunOptions(accept_deletions=accept_deletions), tokens(name, login_of)
        return not in_the_home(lambda home: load(home, name, options, token_of))

    return [name for name in names if load_one(name)]


@collecting_seldom()
def model_batch(names: Sequence[str], accept_deletions: bool = False) -> list[str]:
    """Run these projects' jobs, and return those that had no failure."""
    from faultcast.pipeline.run import run_jobs

    return [name for name in names if not in_the_home(partial(run_jobs, name=name, accept_deletions=accept_deletions))]


@collecting_seldom()
def report_batch(names: Sequence[str]) -> list[str]:
    """Write these projects' reports, and return those that had no failure."""
    from faultcast.pipeline.run import write_report

    return in_the_home(lambda home: [name for name in names if not write_report(home, name)])
