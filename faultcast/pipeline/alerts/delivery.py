"""Sends each alert once, and again only if it gets worse. One that could not be sent waits in the project's outbox."""

import json
import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import asdict, dataclass, field
from datetime import date

from faultcast.base import atomic, locks
from faultcast.base.clock import utc_now
from faultcast.base.errors import FaultcastError
from faultcast.base.rows import Row
from faultcast.pipeline.alerts.attention import Attention
from faultcast.pipeline.alerts.webhook import Webhook
from faultcast.questions import registry
from faultcast.storage.home import Home

log = logging.getLogger("faultcast")

# An alert is worse once its severity is this many times what was last sent.
WORSE = 1.5
_NEW, _WORSE, _ENDED = "faultcast alert", "faultcast worse", "faultcast ended"


@dataclass
class Outbox:
    """The messages that wait to be sent, and each alert's highest severity taken in and its latest as_of, by key."""

    waiting: dict[str, str] = field(default_factory=dict)
    severities: dict[str, float] = field(default_factory=dict)
    last_seen: dict[str, str] = field(default_factory=dict)

    def take_in(self, found: Attention, is_chosen: Callable[[Row], bool]) -> None:
        """Forget the alerts that have ended, and queue those that are chosen, and new or worse."""
        today = found.as_of or utc_now().date()
        current = {_key(alert): alert for alert in found.alerts}
        for key in self.waiting.keys() - current.keys():
            self.waiting[key] = _as_ended(found.project, key, self.waiting[key])
        for key, day in list(self.last_seen.items()):
            if _is_over(key, date.fromisoformat(day), today, current.get(key)):
                del self.last_seen[key]
                self.severities.pop(key, None)
        for key, alert in current.items():
            self.last_seen[key] = str(today)
            is_worse = is_chosen(alert) and alert["severity"] >= WORSE * self.severities.get(key, 0)
            # One that still waits is sent with its present figures.
            if is_worse or key in self.waiting:
                was_sent = self.waiting[key].startswith(_WORSE) if key in self.waiting else key in self.severities
                self.waiting[key] = (
                    f"{_WORSE if was_sent else _NEW}, {found.project}, as of {today}: {alert['message']}"
                )
                self.severities[key] = max(alert["severity"], self.severities.get(key, 0))


def deliver(
    home: Home, projects: Sequence[Attention], webhook: Webhook, is_chosen: Callable[[Row], bool] = bool
) -> int:
    """Send what is new, worse or still waiting, and return how many messages that was.

    Nothing is sent or noted of a project that stands on a past day. Raises if a message could not be sent.
    It and the rest then wait for the next call.
    """
    sent, failure = 0, None
    for found in projects:
        if found.is_past:
            log.warning("%s: nothing is sent while it stands on a past day", found.project)
            continue
        with _outbox(home, found.project) as (outbox, save):
            outbox.take_in(found, is_chosen)
            save()
            try:
                for key, text in [] if failure else list(outbox.waiting.items()):
                    webhook.post(text)
                    del outbox.waiting[key]
                    save()
                    sent += 1
            except FaultcastError as error:
                failure = error
    if failure:
        raise type(failure)(f"{failure} The alerts that were not sent are kept, and go with the next delivery.")
    return sent


def send_trial(alerts: Sequence[Row], webhook: Webhook) -> int:
    """Send a past day's alerts, marked as a trial, and return how many. No outbox hears of them."""
    for alert in alerts:
        opening = f"faultcast trial, not a present alert. Looking back at {alert['project']} as of {alert['as_of']}"
        webhook.post(f"{opening}: {alert['message']}")
    return len(alerts)


def has_news(home: Home, found: Attention) -> bool:
    """Say whether a delivery would send anything of a project, or forget an alert that has ended."""
    if found.is_past:
        return False
    with _outbox(home, found.project) as (outbox, _):
        before = dict(outbox.severities)
        outbox.take_in(found, bool)
        return bool(outbox.waiting) or outbox.severities != before


def outbox_lock(home: Home, name: str) -> AbstractContextManager[None]:
    """Be the only user of a project's outbox."""
    return locks.exclusive(home.outbox_file(name).with_suffix(".lock"))


def _is_over(key: str, last_seen: date, today: date, present: Row | None) -> bool:
    """Say whether an alert that was once taken in is over, so that the next of its kind is news."""
    kind = key.partition(" ")[0]
    if kind not in registry.alert_kinds():
        # A source that fails anew is news.
        return present is None
    same_alert_days = registry.alert_kinds()[kind].same_alert_days
    if present is None:
        return abs((today - last_seen).days) > same_alert_days
    # No delivery may have run in between, to see it end.
    gap = max((present.get("began_on") or last_seen) - last_seen, last_seen - today)
    return gap.days > same_alert_days


def _as_ended(project: str, key: str, text: str) -> str:
    """Reword a message that still waits although its alert has ended."""
    if text.startswith(_ENDED):
        return text
    kind, _, subject = key.partition(" ")
    if kind == "source":
        return f"{_ENDED}, {project}: there was a fault ({subject}), which has been put right. Nothing needs doing."
    dated_message = text.partition(f", {project}, ")[2]
    return f"{_ENDED}, {project}: an alert came and went before it could be sent. It said, {dated_message}"


def _key(alert: Row) -> str:
    return f"{alert['kind']} {alert.get('subject') or alert.get('release') or ''}"


@contextmanager
def _outbox(home: Home, name: str) -> Iterator[tuple[Outbox, Callable[[], None]]]:
    """Lock a project's outbox, and give it with a function that saves it."""
    path = home.outbox_file(name)
    with outbox_lock(home, name):
        try:
            outbox = Outbox(**json.loads(path.read_text(encoding="utf-8"))) if path.exists() else Outbox()
        except (ValueError, TypeError):
            log.warning("%s is damaged, so the alerts of %s that still hold are sent again.", path, name)
            outbox = Outbox()

        def save() -> None:
            if home.project_file(name).exists():
                atomic.write_text(path, json.dumps(asdict(outbox), indent=1))

        yield outbox, save
