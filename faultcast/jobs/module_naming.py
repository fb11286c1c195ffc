"""Which module and organisation a path belongs to, and which paths are left out of the ranking."""

import re
from collections.abc import Callable, Mapping, Sequence
from fnmatch import translate
from functools import cache
from typing import TYPE_CHECKING

from faultcast.extractors.file_roles import file_role_of

if TYPE_CHECKING:
    from faultcast.settings.sections import Hotspots

OTHERS = "others"
EXCLUDED = "excluded"


class Naming:
    """Applies the hotspots settings to paths."""

    def __init__(self, rules: "Hotspots") -> None:
        self._rules = rules
        self._groups, self._organisations = _matcher(rules.groups), _matcher(rules.organisations)
        self._setting = cache(_matcher({EXCLUDED: rules.exclude, "product": rules.product}))
        self._role_of = cache(file_role_of)

    def why_left_out(self, path: str, known_role: str | None = None) -> str | None:
        """Return a path's role if that leaves it out, EXCLUDED, or None if it is ranked.

        `known_role` is what its content or the repository's attributes have shown.
        """
        if setting := self._setting(path):
            return EXCLUDED if setting == EXCLUDED else None
        role = known_role or self._role_of(path)
        return None if role in self._rules.include else role

    def module(self, path: str) -> str:
        """Return the module of a path that is ranked."""
        if group := self._rules.groups and self._groups(path):
            return group
        return ("/".join(path.split("/")[:-1][: self._rules.depth]) or ".") if self._rules.depth else path

    def organisation(self, path: str) -> str:
        """Return a path's team by the settings, or else its top folder."""
        top, slash, _ = path.partition("/")
        return (self._organisations(path) if self._rules.organisations else slash and top) or OTHERS


def _matcher(named: Mapping[str, Sequence[str]]) -> Callable[[str], str | None]:
    """Return a function that gives the first name with a pattern for a path. A folder stands for all in it."""
    patterns = {
        name: re.compile("|".join(translate(glob.strip("/") + end) for glob in globs for end in ("", "/*")) or "(?!)")
        for name, globs in named.items()
    }
    return lambda path: next(
        (name for name, each in patterns.items() if each.match(path) or each.match(f"/{path}")), None
    )
