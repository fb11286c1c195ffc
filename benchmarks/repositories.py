"""The public repositories on which the hotspot model is fitted and scored, each with no tracker.

They were chosen for their spread of languages, ages and sizes, before any score was seen. FAULTCAST_REPOSITORIES names
a folder that has each as OWNER/NAME; one that is missing is cloned from GitHub into it.
"""

import os
import subprocess
from datetime import date, timedelta
from pathlib import Path

from benchmarks.measure import in_parallel
from benchmarks.reference import CACHE
from faultcast.answers.project_tables import ProjectTables
from faultcast.pipeline.enrich import enrich
from faultcast.pipeline.extract import extract
from faultcast.pipeline.publish import publish
from faultcast.pipeline.transform import transform, transform_metrics
from faultcast.questions.hotspots.modules import ModuleHistory
from faultcast.settings.adding import add
from faultcast.settings.sections import Hotspots
from faultcast.storage.home import Home

BY_LANGUAGE = {
    "C": ("redis/redis", "libuv/libuv"),
    "C++": ("fmtlib/fmt", "catchorg/Catch2"),
    "C#": ("JamesNK/Newtonsoft.Json",),
    "Go": ("gin-gonic/gin", "gohugoio/hugo"),
    "Java": ("google/gson", "netty/netty"),
    "JavaScript": ("expressjs/express", "eslint/eslint"),
    "PHP": ("composer/composer",),
    "Python": ("pallets/flask", "pytest-dev/pytest", "scrapy/scrapy"),
    "Ruby": ("jekyll/jekyll",),
    "Rust": ("tokio-rs/tokio", "clap-rs/clap"),
    "TypeScript": ("vitejs/vite", "vuejs/core"),
}
REPOSITORIES = [name for names in BY_LANGUAGE.values() for name in names]
PROJECT = "p"


def clone_of(name):
    folder = Path(os.environ.get("FAULTCAST_REPOSITORIES", CACHE / "repositories"), name)
    if not folder.exists():
        subprocess.run(["git", "clone", "--bare", "--single-branch", f"https://github.com/{name}", folder], check=True)
    return folder


def last_commit_day(name):
    command = ["git", "-C", clone_of(name), "log", "-1", "--format=%cs"]
    return date.fromisoformat(subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip())


def loaded(name):
    """Return a home with the repository's history up to its last commit. A second call redoes only what has changed."""
    home = Home.at(CACHE / "homes" / name)
    if not home.projects():
        add(home, PROJECT, {"repo": {"location": str(clone_of(name)), "measure": False}}, salt="benchmark")
    extract(home, PROJECT, "repo")
    transform(home, PROJECT, last_commit_day(name))
    enrich(home, PROJECT)
    transform_metrics(home, PROJECT)
    publish(home)
    return home


def _calendar_years(name):
    tables = ProjectTables(loaded(name), PROJECT)
    history = ModuleHistory(tables.connection, Hotspots(), from_messages=True)
    januaries = [day for day in history.days if (day.month, day.day) == (1, 1)]
    modules = {day: found for day in januaries if (found := history.known_on(day))}
    return history.years(modules, tables.observation["as_of"] + timedelta(1)), history.first_day


def calendar_years():
    """Return each repository's years by their first days, and the day on which its history begins."""
    return dict(zip(REPOSITORIES, in_parallel(_calendar_years, REPOSITORIES), strict=True))
