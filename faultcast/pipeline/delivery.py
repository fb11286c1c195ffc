"""Sends each alert once, and again only if it gets worse. One that could not be sent waits in the project's outbox."""

import json
import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from datetime import date

from faultcast.core.blocks import Record
from faultcast.core.webhook import Webhook
from faultcast.pipeline.attention import Attention
from faultcast.settings.home import Home
from faultcast.warehouse import atomic, locks
from faultcast.warehouse.clock import utc_now
from faultcast.warehouse.errors import TransientError

log = logging.getLogger("faultcast")

# An alert is worse once its severity is this many times what was last sent.
WORSE = 1.5
# An alert that comes back within so many days of its data is the same one. A source that fails anew is news.
SAME_ALERT_DAYS = {"release": 366, "inflow": 14, "backlog": 30, "beta": 14}


@dataclass
class Outbox:
    """The messages that wait to be sent, and each alert's highest severity taken in and its latest as_of, by key."""

    waiting: dict[str, str] = field(default_factory=dict)
    severities: dict[str, float] = field(default_factory=dict)
    last_seen: dict[str, str] = field(default_factory=dict)

    def take_in(self, found: Attention, is_chosen: Callable[[Record], bool]) -> None:
        """Forget the alerts that have ended, and queue those that are chosen, and new or worse."""
        today = found.as_of if isinstance(found.as_of, date) else utc_now().date()
        current = {_key(alert): alert for alert in found.alerts}
        for key, day in list(self.last_seen.items()):
            kind, days_since = key.partition(" ")[0], (today - date.fromisoformat(day)).days
            if key not in current and (kind == "source" or days_since > SAME_ALERT_DAYS[kind]):
                del self.last_seen[key]
                self.severities.pop(key, None)
        for key, alert in current.items():
            self.last_seen[key] = str(today)
            if is_chosen(alert) and alert["severity"] >= WORSE * self.severities.get(key, 0):
                heading = "worse" if key in self.severities and key not in self.waiting else "alert"
                self.waiting[key] = f"faultcast {heading}, {found.project}, as of {today}: {alert['message']}"
                self.severities[key] = alert["severity"]


def deliver(
    home: Home, projects: Sequence[Attention], webhook: Webhook, is_chosen: Callable[[Record], bool] = bool
) -> int:
    """Send what is new, worse or still waiting, and return how many messages that was.

    Raises TransientError if one could not be sent. It and the rest then wait for the next call.
    """
    sent, failure = 0, None
    for found in projects:
        with _outbox(home, found.project) as (outbox, save):
            outbox.take_in(found, is_chosen)
            save()
            try:
                for key, text in [] if failure else list(outbox.waiting.items()):
                    webhook.post(text)
                    del outbox.waiting[key]
                    save()
                    sent += 1
            except TransientError as error:
                failure = error
    if failure:
        raise TransientError(f"{failure} The alerts that were not sent are kept, and go with the next delivery.")
    return sent


def has_news(home: Home, found: Attention) -> bool:
    """Say whether a delivery would send anything of a project, or forget an alert that has ended."""
    with _outbox(home, found.project) as (outbox, _):
        before = dict(outbox.severities)
        outbox.take_in(found, bool)
        return bool(outbox.waiting) or outbox.severities != before


def _key(alert: Record) -> str:
    return f"{alert['kind']} {alert.get('subject') or alert.get('release') or ''}"


@contextmanager
def _outbox(home: Home, name: str) -> Iterator[tuple[Outbox, Callable[[], None]]]:
    """Lock a project's outbox, and give it with a function that saves it."""
    path = home.outbox_file(name)
    with locks.exclusive(path.with_suffix(".lock")):
        try:
            outbox = Outbox(**json.loads(path.read_text(encoding="utf-8"))) if path.exists() else Outbox()
        except (ValueError, TypeError):
            log.warning("%s is damaged, so the alerts of %s that still hold are sent again.", path, name)
            outbox = Outbox()
        yield outbox, lambda: atomic.write_text(path, json.dumps(asdict(outbox), indent=1))
