"""What an answer says of the origins that its counts rest on."""

from faultcast.answers.project_tables import ProjectTables

# From `python -m benchmarks.origins`: how often blame found the commit that developers had named, and its release.
BLAME_RECORD = "the right commit for two fixes in three, and the right release for three in four"


def basis(tables: ProjectTables) -> str:
    """Say whether origins are those that people stated, or leads from blame, with the record of those."""
    if tables.rows("FROM origin_evidence WHERE rests_on = 'stated'"):
        return "The counts are of fixes that name their cause, which is the habit here."
    return f"Origins are mostly leads from blame, which finds {BLAME_RECORD}."


def why_no_counts(tables: ProjectTables, of_one_release: bool = False) -> str:
    """Say why there are too few counts by origin to go on."""
    for row in tables.rows("FROM origin_evidence WHERE rests_on = 'blame' AND fixes_waiting > 0"):
        return (
            f"Fixes are traced from {row['whole_from']} on, and {row['fixes_waiting']:,} older ones are still to be. "
            "Each run goes on with that, unless hotspots.szz is off."
        )
    if of_one_release:
        return "Work on this release began before the earliest fix that can be traced."
    return "It takes three earlier releases, and three defects that were traced to them."
