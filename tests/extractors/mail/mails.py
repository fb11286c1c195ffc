"""Invented mail, and projects that read it."""

from faultcast.pipeline.extract import extract
from faultcast.settings.adding import add
from faultcast.settings.reading import load_project


def mail(number, day="2020-01-15", body="Hello.", extra=""):
    year, month, date = map(int, day.split("-"))
    name = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()[month - 1]
    return (
        f"From jo at example.org  Mon {name} {date} 10:00:00 {year}\nFrom: jo at example.org (Jo Doe)\n"
        f"Date: {date} {name} {year} 12:00:00 +0200\nSubject: Mail {number}\n"
        f"Message-ID: <{number}@example.org>\n{extra}\n{body}\n\n"
    ).encode()


def follow(space, *locations, **settings):
    quick = {"retry_wait": 0, "retries": 1, **settings}
    add(space.home, "p", {f"mail.{n}": {"location": str(each), **quick} for n, each in enumerate(locations)})
    return space


def synced(space):
    """The stored mails' numbers and the rejects' positions, without the cost of publishing."""
    (role,) = load_project(space.home, "p").sources()
    extract(space.home, "p", role)
    subjects, rejects = space.raw(role, "raw_messages", "subject"), space.raw(role, "raw_rejects", "position")
    return sorted(int(subject.split()[-1]) for (subject,) in subjects), sorted(position for (position,) in rejects)
