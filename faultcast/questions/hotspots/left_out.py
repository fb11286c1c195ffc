"""Says which files are not ranked."""

from collections.abc import Mapping

from faultcast.answers.formats import plural
from faultcast.jobs.module_naming import EXCLUDED


def left_out_text(files_by_role: Mapping[str, int]) -> str:
    """Say how many files of each role are left out, and which settings bring them back."""
    ordered = sorted(files_by_role, key=lambda role: (-files_by_role[role], role))
    counts = ", ".join(f"{role} {files_by_role[role]:,}" for role in ordered)
    text = f"Left out: {plural(sum(files_by_role.values()), 'file')} ({counts})."
    if EXCLUDED in files_by_role:
        text += " Those excluded match hotspots.exclude."
    if roles := [role for role in ordered if role != EXCLUDED]:
        text += f' To rank a kind too, set hotspots.include = ["{roles[0]}"]; for some paths, hotspots.product.'
    return text
