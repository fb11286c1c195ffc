"""`faultcast check`."""

import logging
from collections.abc import Iterator, Sequence
from datetime import date

from faultcast.answers.blocks import Block, Heading, Text
from faultcast.answers.formats import plural
from faultcast.answers.options import AnswerFormat
from faultcast.answers.output import show_answer, show_records
from faultcast.answers.preface import look_back_text
from faultcast.base.errors import UsageError
from faultcast.base.rows import Row
from faultcast.pipeline.alerts.delivery import deliver, send_trial
from faultcast.pipeline.alerts.gate import UNCHECKED, Gate, GateResult, check
from faultcast.pipeline.alerts.webhook import VARIABLE, Webhook
from faultcast.questions.alerts.stored import columns
from faultcast.storage.home import Home

log = logging.getLogger("faultcast")


def show_check(
    home: Home, names: Sequence[str], gate: Gate, as_of: date | None, send: bool, output_format: AnswerFormat
) -> bool:
    """Print what needs attention, send it if asked to, and return whether the gate passes."""
    webhook = Webhook.given() if send else None
    if send and not webhook:
        raise UsageError(f"--send needs the webhook's address in {VARIABLE}.")
    outcome = check(home, names, gate, as_of)
    if row_format := output_format.of_rows:
        for note in outcome.notes():
            log.warning("%s", note)
        show_records(outcome.rows, columns(), row_format)
    else:
        show_answer(_answer(outcome), output_format)
    for error in outcome.errors:
        log.error("the gate does not pass: %s", error)
    if webhook:
        chosen = [alert for verdict in outcome.verdicts for alert in verdict.chosen]
        projects = [verdict.found for verdict in outcome.verdicts]
        sent = send_trial(chosen, webhook) if as_of else deliver(home, projects, webhook, chosen.__contains__)
        log.info("Sent %s.", plural(sent, "alert"))
    return outcome.passes


def _answer(outcome: GateResult) -> Iterator[Block]:
    quiet = []
    for verdict in outcome.verdicts:
        found = verdict.found
        name = f"{found.project}, as of {found.as_of}" if found.as_of else found.project
        # Among many projects, a quiet one keeps to its name.
        if not (verdict.rows or found.notes or found.looks_back or (found.assumptions and len(outcome.verdicts) == 1)):
            quiet.append(name)
            continue
        yield Heading(name)
        if found.looks_back and found.as_of:
            yield look_back_text(found.as_of)
        yield from (Text(f"{_label(row)}: {row['message']}", is_warning=True) for row in verdict.rows)
        if not verdict.rows:
            yield Text("Nothing needed attention on that day." if found.looks_back else "Nothing needs attention.")
        yield from map(Text, [*found.notes, *found.assumptions])
    if quiet:
        yield Heading("Nothing needs attention")
        yield Text("; ".join(quiet) if len(quiet) <= 10 else plural(len(quiet), "project"))
    if outcome.unattended:
        yield Heading("Not looked at")
        yield from (Text(message, is_warning=True) for message in outcome.unattended)


def _label(row: Row) -> str:
    if row["kind"] == UNCHECKED:
        return "not looked at"
    return f"{row['kind']}, since {row['began_on']}" if row["began_on"] else str(row["kind"])
