"""Sends each alert once, and again only if it gets worse. One that could not be sent waits in the project's outbox."""

import json
import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, field
from datetime import date
from functools import partial
from typing import TypeVar
from uuid import uuid4

from faultcast.base import atomic, locks
from faultcast.base.clock import utc_now
from faultcast.base.errors import FaultcastError
from faultcast.base.rows import Row
from faultcast.pipeline.alerts.attention import Attention
from faultcast.pipeline.alerts.webhook import Webhook
from faultcast.questions import registry
from faultcast.storage.home import Home
from faultcast.storage.opening import in_own_checkout

log = logging.getLogger("faultcast")

# An alert is worse once its severity is this many times what was last sent.
WORSE = 1.5
# A delivery that has not sent its message after this long is taken to have been killed.
CLAIM_SECONDS = 600
_NEW, _WORSE, _ENDED = "faultcast alert", "faultcast worse", "faultcast ended"

Result = TypeVar("Result")


@dataclass
class Outbox:
    """The messages that wait to be sent, and each alert's highest severity taken in and its latest as_of, by key.

    Where no lock holds among machines, a delivery puts its id in `sender`, and the others leave the sending to it.
    """

    waiting: dict[str, str] = field(default_factory=dict)
    severities: dict[str, float] = field(default_factory=dict)
    last_seen: dict[str, str] = field(default_factory=dict)
    sender: str | None = None
    claimed_at: float = 0

    def claim(self, sender: str, claim_seconds: float) -> tuple[str, str] | None:
        """Return the next key and message to send, unless none waits or another delivery is sending them."""
        if self.sender not in {None, sender} and abs(time.time() - self.claimed_at) < claim_seconds:
            return None
        self.sender, self.claimed_at = (sender, time.time()) if self.waiting else (None, 0)
        return next(iter(self.waiting.items()), None)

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

    Nothing is sent or noted of a project that is turned back to a past day. Raises if a message could not be sent.
    It and the rest then wait for the next call.
    """
    sent, failure = 0, None
    for found in projects:
        if found.is_past:
            log.warning("%s: nothing is sent while it is turned back to a past day", found.project)
            continue
        try:
            for _ in _send(home, found, None if failure else webhook, is_chosen):
                sent += 1
        except FaultcastError as error:
            failure = error
    if failure:
        raise type(failure)(f"{failure} The alerts that were not sent are kept, and go with the next delivery.")
    return sent


def _send(home: Home, found: Attention, webhook: Webhook | None, is_chosen: Callable[[Row], bool]) -> Iterator[str]:
    """Queue a project's news, and with a webhook send it. Yield each message once it has gone."""
    name, sender, claim_seconds = found.project, uuid4().hex, CLAIM_SECONDS if home.is_remote else 0

    def claim_next(outbox: Outbox, sent: tuple[str, str] | None = None) -> tuple[str, str] | None:
        if not sent:
            outbox.take_in(found, is_chosen)
        elif outbox.waiting.get(sent[0]) == sent[1]:
            del outbox.waiting[sent[0]]
        return outbox.claim(sender, claim_seconds) if webhook else None

    with outbox_lock(home, name):
        if not (found.alerts or home.outbox_file(name).exists()):
            return
        message = _change(home, name, claim_next)
        while message and webhook and home.project_file(name).exists():
            try:
                webhook.post(message[1])
            except FaultcastError:
                _change(home, name, lambda outbox: setattr(outbox, "sender", None))
                raise
            yield message[1]
            message = _change(home, name, partial(claim_next, sent=message))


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
    outbox = _read(home, found.project)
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


def _read(home: Home, name: str) -> Outbox:
    path = home.outbox_file(name)
    try:
        return Outbox(**json.loads(path.read_text(encoding="utf-8"))) if path.exists() else Outbox()
    except (ValueError, TypeError):
        log.warning("%s is damaged, so the alerts of %s that still hold are sent again.", path, name)
        return Outbox()


def _change(home: Home, name: str, change: Callable[[Outbox], Result]) -> Result:
    """Change a project's newest outbox, and store it for all machines to see."""

    def change_and_save(home: Home) -> Result:
        result = change(outbox := _read(home, name))
        if home.project_file(name).exists():
            atomic.write_text(home.outbox_file(name), json.dumps(asdict(outbox), indent=1))
        return result

    return in_own_checkout(home, change_and_save)
