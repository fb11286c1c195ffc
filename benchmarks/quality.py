"""Prints each project's measures of quality. Their range is what `metrics` sets a project beside.

python -m benchmarks.quality HOME...
"""

import sys
from pathlib import Path

from faultcast.answers.project_tables import ProjectTables
from faultcast.questions.predictors.quality import MEASURES, quality_rows
from faultcast.storage.home import Home

if __name__ == "__main__":
    homes = [Home.at(Path(each)) for each in sys.argv[1:]]
    rows = [row for home in homes for name in home.projects() for row in quality_rows(ProjectTables(home, name))]
    for measure in MEASURES:
        own = sorted((row["recent"], row["project"]) for row in rows if row["measure"] == measure and row["recent"])
        print(f"{measure}:", ", ".join(f"{project} {value:.3g}" for value, project in own))
