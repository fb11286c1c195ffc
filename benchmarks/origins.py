"""How often blame finds the commit that a `Fixes:` line names, and that commit's release.

    python -m benchmarks.origins HOME PROJECT...

HOME has the projects, added by their repositories' paths and run. Blame never reads a message, so the line is hidden.
"""

import random
import sys
from collections import Counter
from pathlib import Path
from statistics import fmean

from benchmarks.measure import Targets
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.scratch import scratch_folder
from faultcast.extractors.code.blame import origins_of
from faultcast.extractors.vcs.repository import open_local
from faultcast.settings.reading import load_project
from faultcast.storage.home import Home

SAMPLE = 300
STATED = """
SELECT
    fix_commit_id, list(DISTINCT origin_commit_id) AS named,
    (SELECT list(path) FROM file_changes WHERE commit_id = fix_commit_id AND is_product) AS paths
FROM fix_origins WHERE method = 'fixes line' GROUP BY fix_commit_id ORDER BY fix_commit_id
"""


def traced(home, name):
    """Yield for each sampled fix whether the commit was right, and the release; or None if it was not traced."""
    tables, git = ProjectTables(home, name), open_local(Path(load_project(home, name).repo.location))
    commits, fixes = {row["commit_id"]: row for row in tables.rows("FROM commits")}, tables.rows(STATED)
    with scratch_folder() as folder:
        (ignored := folder / "ignored").write_text("".join(f"{c}\n" for c in commits if commits[c]["is_reformat"]))
        for fix in random.Random(1).sample(fixes, min(SAMPLE, len(fixes))):
            weights = Counter()
            for (_, origin), weight in origins_of(git, fix["fix_commit_id"], fix["paths"] or (), ignored).items():
                weights[origin] += weight
            # As fix_origins.sql ranks them.
            best = max(weights, key=lambda each: (weights[each], commits[each]["committed_at"]), default=None)
            releases = {commits[each]["counted_for"] for each in fix["named"]}
            yield best and (best in fix["named"], commits[best]["counted_for"] in releases)


if __name__ == "__main__":
    with Targets() as targets:
        for project in sys.argv[2:]:
            results = list(traced(Home.at(Path(sys.argv[1])), project))
            commit, release = map(fmean, zip(*filter(None, results), strict=True))
            targets.at_least(f"{project}: traced, of {len(results)}", fmean(map(bool, results)), 0.8, "")
            targets.at_least(f"{project}: the right commit", commit, 0.62, "")
            targets.at_least(f"{project}: the right release", release, 0.7, "")
