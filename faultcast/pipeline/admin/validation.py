"""Checks every project file without reading any source or stored data, as a repository of them would in CI."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from faultcast.base.errors import UsageError
from faultcast.extractors.source_roles import ROLES
from faultcast.settings import reading
from faultcast.storage.home import DEFAULTS, Home


@dataclass(frozen=True)
class Remark:
    """What is wrong with a project file (level error), or unwise in it (level warning)."""

    project: str
    level: str
    message: str


def validate(home: Home, names: Sequence[str] = ()) -> list[Remark]:
    """Return what is wrong with the named projects' files, or with all, and with the shared settings."""
    try:
        shared = {name: value for name, value in reading.shared_settings(home).items() if name not in ROLES}
        reading.validate_project(shared, str(home.defaults_file))
    except UsageError as error:
        return [Remark(DEFAULTS, "error", str(error))]
    remarks = [] if names else [Remark(name, "error", message) for name, message in home.strays().items()]
    chosen, spellings = home.chosen(names), Counter(map(str.lower, home.projects()))
    home.read_ahead(chosen)
    for name in chosen:
        if spellings[name.lower()] > 1:
            remarks.append(Remark(name, "error", "Another project's name differs from it only in letter case."))
        try:
            if not reading.load_project(home, name).sources():
                raise UsageError(f"{home.project_file(name)} names no source. Give it one with `faultcast add`.")
        except UsageError as error:
            remarks.append(Remark(name, "error", str(error)))
            continue
        if "salt" in reading.parse_project_file(home.project_file(name))[1]:
            advice = (
                "Its file has the salt, which is a secret. After one run the lake has it too: then delete the line."
            )
            remarks.append(Remark(name, "warning", advice))
    return remarks
