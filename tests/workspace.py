"""A folder with a faultcast home and the files that a user would bring."""

import csv
import json
import os
import random
import re
import subprocess
import sys
from datetime import date, datetime, timedelta

import tomlkit

from faultcast.base.errors import FaultcastError
from faultcast.pipeline.extract import extract
from faultcast.pipeline.model import model
from faultcast.pipeline.publish import publish
from faultcast.pipeline.run import RunOptions, load, prepare
from faultcast.pipeline.transform import core_in_memory, stored_rows, transform
from faultcast.questions import registry
from faultcast.settings.adding import add
from faultcast.settings.reading import load_project
from faultcast.storage.home import Home
from faultcast.transforms import runner
from faultcast.warehouse.database import attach, working_database
from faultcast.warehouse.lake.queries import rows_query
from faultcast.warehouse.schema import published_tables, tables
from tests.processes import run_command

# The simulated trackers end years ago, which no gate would otherwise accept.
OF_ANY_AGE = {"observation": {"max_age": 36_500}}


class Workspace:
    def __init__(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.home = Home.at(folder / "home")
        self.location = str(self.home.root)
        self._unpublished = None

    def write(self, name, content):
        """`content` is text, or rows with the headings first."""
        path = self.folder / name
        with path.open("w", encoding="utf-8", newline="") as file:
            if isinstance(content, str):
                file.write("".join(f"{line.strip()}\n" for line in content.strip().splitlines()))
            else:
                csv.writer(file).writerows(content)
        return path

    def add(self, name="p", settings=None, **contents):
        paths = {role: self.write(f"{name}-{role}.csv", content) for role, content in contents.items()}
        add(self.home, name, {role: {"location": str(path)} for role, path in paths.items()})
        return self.configure(OF_ANY_AGE, name).configure(settings or {}, name)

    def add_inside(self, name="p", **contents):
        """With its files in the home, as ROLE.csv, so that a copy of the home has its own."""
        self.home.root.mkdir(exist_ok=True)
        add(
            self.home,
            name,
            {role: {"location": str(self.write(f"home/{role}.csv", each))} for role, each in contents.items()},
        )
        return self.configure(OF_ANY_AGE, name)

    def files(self):
        """Every file of the home, with its content."""
        return {path: path.read_bytes() for path in self.home.root.rglob("*") if path.is_file()}

    def configure(self, settings, name="p"):
        path = self.home.project_file(name)
        document = tomlkit.parse(path.read_text())
        for section, values in settings.items():
            document[section].update(values)
        path.write_text(tomlkit.dumps(document))
        return self

    def read(self, name="p", as_of=None):
        """The sources only. `rows` then works out just the core tables that its query names, and stores nothing."""
        for role in load_project(self.home, name).sources():
            extract(self.home, name, role)
        self._unpublished = name, as_of
        return self

    def load(self, name="p", as_of=None):
        """The core tables only, published."""
        self.read(name)._unpublished = None
        transform(self.home, name, as_of)
        publish(self.home)
        return self

    def model(self, name="p", as_of=None, jobs=None):
        """Every table, or of the jobs' only those of `jobs` and of what they need. There is no report."""
        self._unpublished = None
        if jobs is None:
            assert prepare(self.home, name, RunOptions(as_of)) == []
        else:
            assert load(self.home, name, RunOptions(as_of)) == []
            for job in registry.with_dependencies(jobs):
                model(self.home, name, job)
        publish(self.home)
        return self

    def forget(self, name, step):
        """As if the step had never run."""
        lake = self.home.lake()
        for path in (*lake.paths(lake.manifest(name, step).batches), *lake.manifest_store(name).paths(step)):
            path.unlink(missing_ok=True)

    def fails(self, step, *arguments):
        """Whether a step of the project p ends in an error meant for the user."""
        try:
            step(self.home, "p", *arguments)
        except FaultcastError:
            return True
        return False

    def raw(self, role, table, columns="*", name="p"):
        """A source's stored records, without the cost of publishing."""
        lake = self.home.lake()
        query = rows_query(lake, table, lake.manifest(name, f"source-{role}").batches_of(table))
        with working_database() as connection:
            return connection.execute(f"SELECT {columns} FROM ({query}) ORDER BY ALL").fetchall()

    def _rows_in_memory(self, query, name, as_of):
        project, lake = load_project(self.home, name), self.home.lake()
        sources = {role: lake.manifest(name, f"source-{role}") for role in project.sources()}
        wanted = set(re.findall(r"\w+", query)) & set(runner.outputs("core"))
        with working_database() as connection:
            core_in_memory(project, sources, stored_rows(lake, sources), wanted, connection, as_of)
            for table in wanted:
                connection.execute(
                    f"CREATE TEMP VIEW {table} AS SELECT '{name}' AS project, {tables()[table].typed_columns()} "
                    f"FROM work.{table} ORDER BY {', '.join(tables()[table].key)}"
                )
            return connection.execute(query).fetchall()

    def rows(self, query):
        if self._unpublished:
            return self._rows_in_memory(query, *self._unpublished)
        with attach(self.home.warehouse, read_only=True) as connection:
            return connection.execute(query).fetchall()

    def column(self, query):
        return [row[0] for row in self.rows(query)]

    def tables(self):
        """The results. The log of how they came about differs from run to run."""
        with attach(self.home.warehouse, read_only=True) as connection:
            sizes = dict(connection.execute("SELECT table_name, estimated_size FROM duckdb_tables()").fetchall())
            return {
                name: connection.execute(f"FROM {name} ORDER BY ALL").fetchall() if sizes[name] else []
                for name in (table.name for table in published_tables() if table.name != "run_steps")
            }

    def command(self, *words):
        return [sys.executable, "-m", "faultcast", "--home", self.location, *map(str, words)]

    def cli(self, *words, status=0, stdin="", env=None):
        """With `env`, which may affect how Python starts, it gets a new interpreter."""
        command, environment = self.command(*words), os.environ | {"COLUMNS": "100"} | (env or {})
        if env:
            done = subprocess.run(
                command, capture_output=True, text=True, input=stdin, cwd=self.folder, env=environment
            )
        else:
            done = run_command(command[3:], self.folder, stdin, environment)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        done.words = " ".join((done.stdout + done.stderr).split())
        return done

    def json(self, *words):
        return json.loads(self.cli(*words, "--format", "json").stdout)


def steady_project(releases=5, days_apart=150, per_day=0.8, seed=1):
    """A simulated tracker whose reports name the newest release, or now and then the one before."""
    chance, start = random.Random(seed), date(2018, 1, 1)
    dates = [start + timedelta(days=10 + index * days_apart) for index in range(releases)]
    tracker, time = [["id", "created", "affects_versions", "type"]], datetime(2018, 1, 1)
    while time.date() < dates[-1] + timedelta(days=100):
        newest = sum(day <= time.date() for day in dates) - (chance.random() < 0.15)
        tracker.append([len(tracker), time.isoformat(timespec="seconds"), f"1.{max(newest, 1)}", "bug"])
        time += timedelta(days=chance.expovariate(per_day))
    return {
        "tracker": tracker,
        "releases": [["version", "released"], *([f"1.{i}", d] for i, d in enumerate(dates, 1))],
    }
