"""Real git repositories, made a commit a day."""

import os
import subprocess
from datetime import datetime, timedelta

from faultcast.pipeline.enrich import enrich
from faultcast.pipeline.publish import publish
from faultcast.pipeline.transform import transform_metrics
from faultcast.settings.adding import add


class Repo:
    def __init__(self, folder):
        folder.mkdir()
        self.folder, self.now = folder, datetime(2020, 1, 1, 12)
        self.git("init", "--quiet", "--initial-branch=main")

    def git(self, *words, author=("Jo Doe", "jo@example.org")):
        values = {"NAME": author[0], "EMAIL": author[1], "DATE": f"{self.now} +0000"}
        environment = {f"GIT_{role}_{key}": value for role in ("AUTHOR", "COMMITTER") for key, value in values.items()}
        environment |= {"GIT_CONFIG_GLOBAL": os.devnull}
        done = subprocess.run(
            ["git", *words], cwd=self.folder, env=os.environ | environment, check=True, capture_output=True
        )
        return done.stdout.decode().strip()

    def commit(self, message="Change", files=None, tag=None, **who):
        """A file's content of None removes it."""
        for name, content in (files or {}).items():
            path = self.folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            if content is None:
                path.unlink()
            else:
                path.write_bytes(content.encode() if isinstance(content, str) else content)
        self.git("add", "--all")
        self.git("commit", "--quiet", "--allow-empty", "--message", message, **who)
        self.now += timedelta(days=1)
        if tag:
            self.git("tag", "--annotate", "--message", tag, tag)
        return self.git("rev-parse", "HEAD")


def follow(space, location, **settings):
    add(space.home, "p", {"repo": {"location": str(location), **settings}})
    return space


def measured(space, as_of=None):
    space.load(as_of=as_of)
    enrich(space.home, "p")
    transform_metrics(space.home, "p")
    publish(space.home)
    return space


def numbered(count, start=0):
    return "".join(f"line {number}\n" for number in range(start, start + count))
