"""`faultcast check`."""

import logging
import re
from collections.abc import Callable, Collection, Iterator, Sequence

from faultcast.core.blocks import Block, Heading, Record, Text, plural
from faultcast.core.options import AnswerFormat
from faultcast.core.output import show_answer, show_records
from faultcast.core.webhook import VARIABLE, Webhook
from faultcast.pipeline.attention import Attention, attention
from faultcast.pipeline.delivery import deliver
from faultcast.settings.home import Home
from faultcast.warehouse.errors import UsageError
from faultcast.warehouse.schema import tables

log = logging.getLogger("faultcast")


def show_alerts(
    home: Home,
    names: Sequence[str],
    kinds: Collection[str],
    release: str | None,
    send: bool,
    output_format: AnswerFormat,
) -> bool:
    """Print what needs attention, send it if asked to, and return whether there is anything."""
    if not (names := [home.existing(name) for name in dict.fromkeys(names)] or home.projects()):
        raise UsageError(f"There are no projects in {home.root}. Add one with `faultcast add`.")
    if not (webhook := Webhook.given() if send else None) and send:
        raise UsageError(f"--send needs the webhook's address in {VARIABLE}.")
    projects = attention(home, names)
    is_chosen = _chooser(projects, kinds, release)
    alerts = [alert for found in projects for alert in found.alerts if is_chosen(alert)]
    if row_format := output_format.of_rows:
        for found in projects:
            for note in found.notes:
                log.warning("%s: %s", found.project, note)
        columns = [column.name for column in tables()["alerts"].columns if column.name != "ended_on"]
        show_records(alerts, ["project", "as_of", *columns], row_format)
    else:
        show_answer(_answer(projects, is_chosen), output_format)
    if webhook:
        log.info("Sent %s.", plural(deliver(home, projects, webhook, is_chosen), "alert"))
    return bool(alerts)


def _chooser(projects: Sequence[Attention], kinds: Collection[str], release: str | None) -> Callable[[Record], bool]:
    """Return the test of an alert. One of a source counts for every release, whose figures it puts in doubt."""
    lines = {found.project: _line(found, release) for found in projects} if release else {}
    if release and not any(lines.values()):
        known = list(dict.fromkeys(line for found in projects for line in found.release_of.values()))
        raise UsageError(f"There is no release {release!r}. The latest are: {', '.join(known[-10:]) or 'none'}.")

    def is_chosen(alert: Record) -> bool:
        line = lines.get(alert["project"])
        is_about_it = not release or (line is not None and (alert["kind"] == "source" or alert["release"] == line))
        return is_about_it and (not kinds or alert["kind"] in kinds)

    return is_chosen


def _line(found: Attention, version: str) -> str | None:
    """Return the release that a version belongs to, such as 1.7 for v1.7.2."""
    if version in found.release_of:
        return found.release_of[version]
    numbers = number[0].split(".") if (number := re.search(r"\d+(\.\d+)*", version)) else []
    beginnings = (".".join(numbers[:count]) for count in range(len(numbers), 0, -1))
    return next((found.release_of[each] for each in beginnings if each in found.release_of), None)


def _answer(projects: Sequence[Attention], is_chosen: Callable[[Record], bool]) -> Iterator[Block]:
    quiet = []
    for found in projects:
        alerts, name = (
            [*filter(is_chosen, found.alerts)],
            found.project + (f", as of {found.as_of}" * bool(found.as_of)),
        )
        if alerts or found.notes:
            yield Heading(name)
            yield from (
                Text(f"{alert['kind']}{_since(alert)}: {alert['message']}", is_warning=True) for alert in alerts
            )
            yield from map(Text, [*([] if alerts else ["Nothing needs attention."]), *found.notes])
        else:
            quiet.append(name)
    if quiet:
        yield Heading("Nothing needs attention")
        yield Text("; ".join(quiet) if len(quiet) <= 10 else plural(len(quiet), "project"))


def _since(alert: Record) -> str:
    return f", since {alert['began_on']}" if alert["began_on"] else ""
