"""One invented project, written out as each tool exports it."""

# ruff: noqa: E501
import csv
import io
import json
from dataclasses import dataclass
from datetime import datetime, timedelta

DATE_STYLES = ("%Y-%m-%d %H:%M:%S", "%d/%b/%y %I:%M %p", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d/%m/%y %H:%M")


@dataclass
class Report:
    number: int
    created: datetime
    is_defect: bool
    outcome: str
    version: str

    @property
    def closed(self):
        return None if self.outcome == "open" else self.created + timedelta(days=9)


def invented(chance):
    outcomes = ("open", "fixed", "rejected")
    return [
        Report(n, datetime(2021, 1, 13, 9) + timedelta(days=11 * n, minutes=chance.randrange(600)), n % 4 > 0,
               outcomes[n % 3], chance.choice(["1.9", "1.10", "2.0"]))
        for n in range(1, 25)
    ]  # fmt: skip


# The headings of the id, type, created, closed, version, status and resolution; the types of a defect and of another
# report; and the statuses, and resolutions, of one that is open, fixed and rejected.
TABLES = {
    "Jira": ("Issue key|Issue Type|Created|Resolved|Affects Version/s|Status|Resolution", "Bug|Story", "Open|Done|Done", "Unresolved|Done|Won't Do"),
    "Jira, in German": ("Vorgangsschlüssel|Vorgangstyp|Erstellt|Erledigt|Betrifft Version(en)|Status|Lösung", "Fehler|Aufgabe", "Offen|Fertig|Fertig", "Nicht erledigt|Fertig|Duplikat"),
    "Jira, in French": ("Clé de ticket|Type de ticket|Création|Résolu|Affecte la/les version(s)|État|Résolution", "Bogue|Tâche", "À faire|Terminé|Terminé", "|Terminé|Doublon"),
    "Jira, in Spanish": ("Clave de incidencia|Tipo de Incidencia|Creada|Resuelta|Versión(es) Afectada(s)|Estado|Resolución", "Error|Tarea", "Abierta|Listo|Listo", "|Listo|Duplicada"),
    "Bugzilla": ("Bug ID|Severity|Opened|Last Resolved|Version|Status|Resolution", "major|enhancement", "NEW|RESOLVED|RESOLVED", " ---|FIXED|WONTFIX"),
    "Redmine": ("#|Tracker|Created|Closed|Affected version|Status", "Bug|Feature", "In Progress|Closed|Rejected", ""),
    "Mantis": ("Id|Severity|Date Submitted|Closed|Product Version|Status|Resolution", "crash|feature", "assigned|closed|closed", "open|fixed|won't fix"),
    "Trac": ("id|type|time|closed|version|status|resolution", "defect|task", "new|closed|closed", "|fixed|invalid"),
    "YouTrack": ("Issue Id|Type|Created|Resolved|Affected versions|State", "Exception|Feature", "Submitted|Verified|Can't Reproduce", ""),
    "Azure DevOps": ("ID|Work Item Type|Created Date|Closed Date|Found In|State", "Bug|User Story", "Active|Closed|Removed", ""),
}  # fmt: skip
TOOLS = (*TABLES, "GitLab", "gh", "gh api")


def labels(report):
    others = ["duplicate"] * (report.outcome == "rejected")
    return ["kind/bug" if report.is_defect else "debugger", f"affects: {report.version}", *others]


def table(tool, reports, style):
    def day(moment):
        return moment.strftime(style) if moment else ""

    if tool == "GitLab":
        yield ["Issue ID", "State", "Created At (UTC)", "Closed At (UTC)", "Milestone", "Labels"]
        for r in reports:
            yield [
                r.number,
                "Closed" if r.closed else "Open",
                day(r.created),
                day(r.closed),
                "9.9",
                ",".join(labels(r)),
            ]
        return
    headings, types, statuses, resolutions = (words.split("|") for words in TABLES[tool])
    yield headings
    for r in reports:
        state = ("open", "fixed", "rejected").index(r.outcome)
        row = [r.number, types[not r.is_defect], day(r.created), day(r.closed), r.version, statuses[state]]
        yield row + ([resolutions[state]] if len(headings) > len(row) else [])


def json_object(tool, report):
    created, closed = (moment and f"{moment.isoformat()}Z" for moment in (report.created, report.closed))
    item = {"number": report.number, "labels": [{"name": name} for name in labels(report)]}
    if tool == "gh":
        return item | {
            "createdAt": created,
            "closedAt": closed,
            "closed": bool(closed),
            "state": "CLOSED" if closed else "OPEN",
        }
    return item | {
        "id": 999,
        "created_at": created,
        "closed_at": closed,
        "state": "closed" if closed else "open",
        "type": None,
    }


def exported(tool, reports, chance):
    """The file's bytes, in an encoding, a separator and a date style or a shape of JSON that `chance` picks."""
    if tool.startswith("gh"):
        items = [json_object(tool, report) for report in reports]
        items += [items[0] | {"number": 99, "pull_request": {"url": ""}}] * (tool == "gh api")
        text = chance.choice(
            [
                json.dumps(items, indent=chance.choice([None, 2])),
                json.dumps(items[:9]) + json.dumps(items[9:]),
                json.dumps([items[:9], items[9:]]),
                "\n".join(json.dumps(item) for item in items),
                "\n".join(json.dumps(item, indent=2) for item in items),
            ]
        )
    else:
        file = io.StringIO()
        csv.writer(file, delimiter=chance.choice(",;\t")).writerows(table(tool, reports, chance.choice(DATE_STYLES)))
        text = file.getvalue()
    return text.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
