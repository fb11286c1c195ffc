"""A simulated tracker's contents and clock, which each server in servers/ presents in its own way."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta


@dataclass
class Bug:
    id: int
    created: datetime
    changed: datetime
    version: str
    resolution: str = ""
    summary: str = "It fails"
    product: str = "Widget"
    is_private: bool = False
    history: list = field(default_factory=list)
    tags: tuple = ()
    assignee: str = ""
    # Each is when, and by whom. The reporter is jo.
    comments: list = field(default_factory=list)
    # On forges only.
    label: str = "Bug"
    body: str | None = None
    milestone: str = "v9.0"

    @property
    def resolved(self):
        times = [when for when, name, old, _ in self.history if name == "resolution" and not old]
        return times[-1] if self.resolution else None


class World:
    """`cap` is the most rows that any list gives, with no sign that it was cut."""

    def __init__(self, bugs=0, cap=4):
        self.now, self.cap, self.bugs, self.spoiled = datetime(2020, 1, 1), cap, {}, set()
        self.versions, self._filed = {1: "1.0", 2: "1.10", 3: "2.0"}, 0
        # On forges only. A release is (tag, day, flags such as "draft"), and a milestone (title, due day, is open).
        self.releases, self.milestones, self.downloads, self.repository = [], [], 0, {"id": 1, "name": "acme/widget"}
        # A label's name in GitHub's REST events, if it has had another since.
        self.old_label_names = {}
        for _ in range(bugs):
            self.file()
            self.wait(days=10)

    def wait(self, **span):
        self.now += timedelta(**span)

    def file(self, **values):
        self._filed += 1
        self.bugs[self._filed] = Bug(self._filed, self.now, self.now, self.versions[self._filed % 3 + 1])
        vars(self.bugs[self._filed]).update(values)

    def edit(self, number, **values):
        bug = self.bugs[number]
        for name, value in values.items():
            if getattr(bug, name) != value:
                bug.history.append((self.now, name, getattr(bug, name), value))
                setattr(bug, name, value)
        bug.changed = self.now

    def comment(self, number, author):
        self.bugs[number].comments.append((self.now, author))
        self.edit(number)

    def rename(self, version_id, name):
        """As in Bugzilla and Jira, this leaves no trace on the bugs."""
        old, self.versions[version_id] = self.versions[version_id], name
        for bug in self.bugs.values():
            bug.version = name if bug.version == old else bug.version

    def visible(self, product="Widget"):
        return [bug for bug in self.bugs.values() if not bug.is_private and product in {None, bug.product}]

    def truth(self):
        return {str(bug.id): (bug.created, bug.resolved, bug.version, bug.summary) for bug in self.visible()}
