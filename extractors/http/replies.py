"""A server's reply, and the ways in which one can be wrong."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from email.message import Message
from email.utils import parsedate_to_datetime
from functools import cached_property
from typing import Any

from faultcast.base.errors import FaultcastError, TransientError
from faultcast.extractors.text import decode, decode_page

_RETRIED = {408, 429, 500, 502, 503, 504}
# GitHub's advice for a secondary limit that names no time.
SECONDARY_LIMIT_SECONDS = 60.0
_LIMIT_WORDS = re.compile("rate.limit|abuse detection", re.IGNORECASE)
_SHORT_BYTES = 2000
# Where the forges and Bugzilla, Sentry, and OAuth put an error's words.
_ERROR_KEYS = ("message", "detail", "error_description")


class HttpError(FaultcastError):
    """The server said no. `code` is Bugzilla's own error number."""

    def __init__(self, message: str, status: int = 0, code: int | None = None) -> None:
        super().__init__(message)
        self.status, self.code = status, code


class LoginError(FaultcastError):
    """The server wants a login, or does not accept the one given."""

    def __init__(self, message: str, code: int | None = None) -> None:
        super().__init__(message)
        self.code = code


class UnexpectedReplyError(FaultcastError):
    """The reply is not the kind of page that was asked for."""


class ServerError(TransientError):
    """The reply stayed an error or cut off through every retry. One record may be the cause."""


class CutOffError(ServerError):
    """Raised by a parser to have the request sent again."""


# The ways in which one record's page or batch can fail. A refused login or a rate limit is not among them.
RECORD_ERRORS = (HttpError, ServerError, UnexpectedReplyError)
# More failures than this in a row mean that the server is at fault, not the records.
MAX_CONSECUTIVE_FAILURES = 10


@dataclass(frozen=True)
class Reply:
    """A server's whole reply. `safe_url` is the address without its query, which may hold a token."""

    safe_url: str
    status: int
    headers: Mapping[str, str]
    content: bytes
    next_url: str | None = None

    @cached_property
    def text(self) -> str:
        """The body, in the charset that the server declares, or else the page itself."""
        return decode_page(self.content, self._charset)

    @property
    def _charset(self) -> str | None:
        header = Message()
        header["Content-Type"] = self.headers.get("Content-Type", "")
        return header.get_content_charset()

    @property
    def server_time(self) -> datetime:
        """In naive UTC. This machine's clock stands in only for a server that sends no date."""
        sent = _http_date(self.headers.get("Date", "")) or datetime.now(UTC)
        return sent.astimezone(UTC).replace(tzinfo=None, microsecond=0)

    def json(self) -> Any:
        """Parse the body as JSON. A cut-off one raises CutOffError, so that it is asked for again."""
        text = decode(self.content, self._charset or "utf-8").lstrip("\ufeff \t\r\n")
        if text and text[0] not in "[{":
            raise self.unexpected_content("JSON")
        try:
            return json.loads(text, strict=False)
        except (ValueError, RecursionError):
            raise CutOffError(f"{self.safe_url} sent JSON that is cut off or damaged") from None

    def unexpected_content(self, wanted: str) -> UnexpectedReplyError:
        """Return the error for a reply that is not what was `wanted`, saying what it seems to be."""
        title = re.search(r"<title[^>]*>([^<]{1,200})", self.text[:20_000], re.IGNORECASE)
        found = f"a page titled {' '.join(title[1].split())!r}" if title else repr(self.text[:80])
        is_login = re.search(r"log ?in|sign ?in", title[1] if title else "", re.IGNORECASE) or (
            not title and b'type="password"' in self.content
        )
        hint = " It wants a login." if is_login else ""
        return UnexpectedReplyError(f"{self.safe_url} sent {found}, not {wanted}.{hint}")

    def error_details(self) -> tuple[str, int | None]:
        """Return the server's own words for an error, and Bugzilla's code for it."""
        try:
            body = self.json()
            said = next(filter(None, map(body.get, _ERROR_KEYS)), None) or _listed_errors(body)
            code = body.get("code")
        except (FaultcastError, AttributeError, TypeError, ValueError):
            return "", None
        words = "; ".join(map(str, said)) if isinstance(said, list) else str(said)
        return words, code if isinstance(code, int) else None

    def missing_scope(self) -> str | None:
        """Return the scope or permission that a refusal says the token needs, if it names one."""
        named = self.headers.get("X-Accepted-GitHub-Permissions") or self.headers.get("X-Accepted-OAuth-Scopes")
        found = re.search(r'scope"?[=:] ?"([^"]{1,200})"', f"{self.headers.get('WWW-Authenticate')} {self.text[:2000]}")
        return named or (found[1] if found else None)

    def retry_after(self) -> float | None:
        """Return the seconds to wait before trying again: 0 if the server names none, None if the reply is final."""
        # GitHub's GraphQL answers 200 when it limits a client, with a short reply that says so.
        may_say_so = self.status in {400, 403, 429} or (self.status == 200 and len(self.content) < _SHORT_BYTES)
        says_so = may_say_so and bool(_LIMIT_WORDS.search(self.error_details()[0]))
        is_limit = says_so or self.status in {403, 429}
        after = self.headers.get("Retry-After", "").strip()
        if after and (is_limit or self.status in _RETRIED):
            return float(after) if re.fullmatch(r"\d+(\.\d+)?", after) else self._until(_http_date(after))
        for prefix in ("X-RateLimit", "X-Sentry-Rate-Limit"):
            reset = self.headers.get(f"{prefix}-Reset", "")
            if is_limit and self.headers.get(f"{prefix}-Remaining") == "0" and re.fullmatch(r"\d{1,11}", reset):
                return self._until(datetime.fromtimestamp(int(reset) + 1, UTC))
        if says_so:
            return SECONDARY_LIMIT_SECONDS
        return 0.0 if self.status in _RETRIED else None

    def _until(self, moment: datetime | None) -> float:
        return max((moment - self.server_time.replace(tzinfo=UTC)).total_seconds(), 0) if moment else 0.0


def _listed_errors(body: Mapping[str, Any]) -> list[str]:
    """Return the errors of GraphQL, which has a list of objects, or of Jira, which has a list and a mapping."""
    errors = body.get("errors") or {}
    if isinstance(errors, list):
        return [": ".join(filter(None, (error.get("type"), error.get("message")))) for error in errors]
    return [*body.get("errorMessages", []), *errors.values()]


def _http_date(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except ValueError:
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
