"""Reading one report from a web site, for gnatsweb and for sites with a page for each number."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from faultcast.extractors.context import Context
from faultcast.extractors.http.client import Client
from faultcast.extractors.http.replies import HttpError, Reply
from faultcast.extractors.records import Issue
from faultcast.extractors.trackers.gnats.kinds import GnatsSite
from faultcast.extractors.trackers.gnats.problem_report import ProblemReportReader
from faultcast.extractors.trackers.gnats.report_page import report_in
from faultcast.extractors.trackers.reply_values import BatchSplitter, read_or_reject, reject
from faultcast.warehouse.loading.events import Deletion, Reject


class ReportPages:
    """A site with a page for each report. `address` gives the page of a number."""

    def __init__(self, source: GnatsSite, context: Context, address: Callable[[str], str]) -> None:
        self.client = Client(source, context, scraping=True)
        self._address = address
        self._reader = ProblemReportReader(source, context)
        self._splitter = BatchSplitter()
        self.last_reply: Reply | None = None
        self.last_existed = False

    def fetch(self, numbers: Sequence[str]) -> Iterator[Issue | Reject | Deletion]:
        """Yield the reports with these numbers.

        A report that is absent, confidential or of another category is a deletion.
        """
        for number in numbers:
            yield from self._splitter.each([number], self.read)

    def read(self, numbers: Sequence[str]) -> list[Issue | Reject | Deletion]:
        """Read one report's page. It takes and returns lists, as BatchSplitter wants."""
        (number,) = numbers
        self.last_existed = False
        try:
            self.last_reply, fields = self.client.fetch(
                self._address(number), None, lambda reply: (reply, report_in(reply))
            )
        except HttpError as error:
            if error.status not in {404, 410}:
                raise
            fields = None
        self.last_existed = fields is not None
        if fields is None or not self._reader.is_wanted(fields):
            return [Deletion(Issue.table, (number,))]
        if fields.setdefault("Number", number) != number:
            return [reject(number, f"its page shows report {fields['Number']}")]
        record = read_or_reject(number, partial(self._reader.issue, fields))
        if isinstance(record, Issue):
            record.url = self._address(number)
        return [record]
