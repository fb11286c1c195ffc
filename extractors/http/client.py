"""Sends requests politely, retries what may pass, and keeps a token to its own site and out of every message."""

import logging
import random
import re
import time
from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import version
from typing import Any, TypeVar
from urllib.parse import parse_qsl, quote, quote_plus, urlencode, urljoin, urlsplit

import requests
import urllib3
from protego import Protego

from faultcast.base.errors import FaultcastError, TransientError, UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.http.origins import Origin, advised_variable, source_token
from faultcast.extractors.http.rate_limit import RateLimiter
from faultcast.extractors.http.replies import CutOffError, HttpError, LoginError, Reply, ServerError
from faultcast.extractors.login import Credentials, LoginScheme
from faultcast.extractors.source import Remote

T = TypeVar("T")
Parameters = Mapping[str, str | int | Sequence[str]]

USER_AGENT = f"faultcast/{version('faultcast')} (mines defect history for forecasting)"
MAX_REPLY_BYTES = 128 << 20
MAX_REDIRECTS = 5
# Long enough for GitHub's hourly limit to reset.
MAX_WAIT_SECONDS = 3700.0
# A longer wait is a warning. It is not made at all if someone is waiting, or if a token would spare it.
LONG_WAIT_SECONDS = 120.0
# A reply may take this many timeouts in all, however steadily it trickles.
TIMEOUTS_PER_REPLY = 10


class RobotsError(FaultcastError):
    """The site's robots.txt forbids the page."""


class Client:
    """Talks to one site.

    It logs in as the source's kind declares, or else by `login`, unless it is `anonymous`. A `scraping` client obeys
    robots.txt.
    """

    def __init__(
        self,
        settings: Remote,
        context: Context,
        login: LoginScheme | None = None,
        *,
        scraping: bool = False,
        anonymous: bool = False,
    ) -> None:
        self.origin, self._login = Origin.of(settings.location), login or settings.login
        self._settings, self._context = settings, context
        self._rate_limiter = RateLimiter(context.request_times or context.cache, settings.requests_per_second)
        self._robots: dict[Origin, Protego] | None = {} if scraping and not settings.ignore_robots else None
        token = "" if anonymous else source_token(settings, context, self._login.finds_token) or ""
        if not re.fullmatch(r"[ -~]*", token):
            raise UsageError("the token has characters that cannot be sent.")
        self._credentials = self._login.credentials(token) if token else Credentials()
        sent = [value.split()[-1] for value in self._credentials.headers.values()]
        self._secrets = {form(secret) for secret in (token, *sent) if secret for form in (str, quote, quote_plus)}
        if token:
            self.login_hint = f"Check the token. {self._login.advice}".strip()
        elif self._login.finds_token:
            self.login_hint = f"Put a token in {advised_variable(settings.location)}."
        else:
            self.login_hint = "Pages are read anonymously, unless token_env names the variable of a token."
        self.has_token = bool(token)
        self.requests = 0
        self.session = requests.Session()
        self.session.headers["User-Agent"] = USER_AGENT
        # Without this, requests would replace the token with whatever ~/.netrc holds for the host.
        self.session.auth = lambda request: request
        _QueryHider.install()

    def get(self, url: str, parameters: Parameters | None = None) -> Reply:
        """Send a GET, with retries, and return the reply."""
        return self.fetch(url, parameters, lambda reply: reply)

    def fetch(
        self,
        url: str,
        parameters: Parameters | None,
        parse: Callable[[Reply], T],
        *,
        retries: int | None = None,
        body: Any = None,
        headers: Mapping[str, str] | None = None,
    ) -> T:
        """Send a GET, or a POST of `body`, and return the parsed reply.

        `parse` runs within the retries, so it can ask for another try by raising CutOffError.
        """
        if parameters:
            url += ("&" if "?" in url else "?") + urlencode(parameters, doseq=True, quote_via=quote)
        retries = self._settings.retries if retries is None else min(retries, self._settings.retries)
        attempt = 0
        while True:
            wait_seconds = 0.0
            try:
                reply = self._follow(url, body, headers or {})
                if (wait := reply.retry_after()) is None:
                    return parse(self._accepted(reply))
                wait_seconds, kind = wait, ServerError if reply.status >= 500 and not wait else TransientError
                raise kind(self._describe_reply(reply))
            except TransientError as error:
                # Being told to slow down is no fault of the request, so it always has the full number of tries.
                if (attempt := attempt + 1) > (retries if isinstance(error, ServerError) else self._settings.retries):
                    raise type(error)(self.redact(f"{error} (tried {attempt} time(s))")) from None
                self._back_off(attempt, wait_seconds, self.redact(str(error)))
            except FaultcastError as error:
                error.args = (self.redact(str(error)),)
                raise error from None

    def redact(self, text: str) -> str:
        """Return the text with every form of the token starred out."""
        for secret in sorted(self._secrets, key=len, reverse=True):
            text = text.replace(secret, "***")
        return text

    def _back_off(self, attempt: int, wait_seconds: float, cause: str) -> None:
        lacks_token = self._login.finds_token and not self.has_token
        remedies = [self.login_hint] if lacks_token else []
        if hasattr(self._settings, "since"):
            remedies.append("To load less, set tracker.since.")
        longest = self._settings.max_wait
        if longest is None:
            longest = LONG_WAIT_SECONDS if lacks_token or self._context.is_interactive else MAX_WAIT_SECONDS
        if wait_seconds > longest:
            advice = " ".join([*remedies, "Run again later to go on, or set max_wait to wait."])
            raise TransientError(f"{cause}, and asks for a wait of {wait_seconds:,.0f} s. {advice}") from None
        usual = self._settings.retry_wait * 2 ** (attempt - 1) * random.uniform(0.75, 1.25)
        seconds = max(wait_seconds, min(usual, MAX_WAIT_SECONDS))
        message = f"{cause}; trying again in {seconds:,.0f} s"
        if seconds > LONG_WAIT_SECONDS:
            self._context.warn(" ".join([f"{message}.", *remedies]))
        else:
            self._context.note(message)
        time.sleep(seconds)

    def _accepted(self, reply: Reply) -> Reply:
        if self.has_token and self._login.ignores_token and self._login.ignores_token(reply):
            raise LoginError(
                f"the login was refused: {reply.safe_url} answers as to an anonymous user. The token may have expired."
            )
        if reply.status < 300 or reply.status == 304:
            return reply
        code = reply.error_details()[1]
        if self._login.is_refusal(reply):
            scope = self.redact(reply.missing_scope() or "") if self.has_token and reply.status == 403 else ""
            hint = f"The token needs {scope}. {self._login.advice}".strip() if scope else self.login_hint
            raise LoginError(f"the login was refused: {self._describe_reply(reply)}. {hint}", code)
        raise HttpError(self._describe_reply(reply), reply.status, code)

    def _describe_reply(self, reply: Reply) -> str:
        words = self.redact(reply.error_details()[0])[:300].rstrip(". ")
        return f"{reply.safe_url} answered {reply.status}" + (f": {words}" if words else "")

    def _follow(self, url: str, body: Any, headers: Mapping[str, str], *, check_robots: bool = True) -> Reply:
        for _ in range(MAX_REDIRECTS + 1):
            if check_robots:
                self._check_robots(url)
            reply = self._send(url, body, headers)
            if reply.status not in {301, 302, 303, 307, 308} or not (target := reply.headers.get("Location")):
                return reply
            try:
                parts = urlsplit(urljoin(url, target))
                origin = Origin.of(parts.geturl())
            except (ValueError, UsageError):
                raise HttpError(f"{reply.safe_url} redirects to something that is not a web address") from None
            # A server repeats the query in its redirects, key and all.
            pairs = parse_qsl(parts.query, keep_blank_values=True)
            if len(kept := [pair for pair in pairs if self.redact(pair[1]) == pair[1]]) < len(pairs):
                parts = parts._replace(query=urlencode(kept))
            url = parts.geturl()
            if not self.origin.includes(origin) and self.redact(url) != url:
                raise HttpError(f"{reply.safe_url} redirects to another site with the token in the address")
        raise HttpError(f"{reply.safe_url} redirects more than {MAX_REDIRECTS} times")

    def _send(self, url: str, body: Any, headers: Mapping[str, str]) -> Reply:
        origin = Origin.of(url)
        safe_url = f"{origin}{urlsplit(url).path}"
        credentials = self._credentials if self.origin.includes(origin) else Credentials()
        self._rate_limiter.wait(origin)
        self.requests += 1
        try:
            request = requests.Request(
                "GET" if body is None else "POST",
                url,
                {**headers, **credentials.headers},
                params=credentials.parameters,
                json=body,
            )
            prepared = self.session.prepare_request(request)
            options: Any = self.session.merge_environment_settings(url, {}, True, None, None)
            # Straight to the adapter: a session reads a redirect's whole body, however large, before it returns.
            with self.session.get_adapter(url).send(prepared, timeout=self._settings.timeout, **options) as response:
                requests.cookies.extract_cookies_to_jar(self.session.cookies, prepared, response.raw)  # type: ignore[no-untyped-call]
                content = self._body(response, safe_url)
                # Sentry always sends a link to the next page, and marks one that would be empty.
                link = response.links.get("next", {})
                next_url = None if link.get("results") == "false" else link.get("url")
                return Reply(safe_url, response.status_code, response.headers, content, next_url)
        except requests.exceptions.SSLError:
            raise FaultcastError(f"{origin} failed the TLS check. For a private CA, set REQUESTS_CA_BUNDLE.") from None
        except requests.ReadTimeout:
            # The server is there, so a smaller request may do.
            raise ServerError(f"{safe_url} timed out") from None
        except requests.RequestException as error:
            # Its own text has the whole address, key included.
            cause = "timed out" if isinstance(error, requests.Timeout) else "could not be reached"
            raise TransientError(f"{safe_url} {cause}") from None

    def _body(self, response: requests.Response, safe_url: str) -> bytes:
        too_large = FaultcastError(f"{safe_url} sent over {MAX_REPLY_BYTES >> 20} MB in one reply, which is the limit.")
        declared = response.headers.get("Content-Length", "")
        if declared.isdecimal() and int(declared[:30]) > MAX_REPLY_BYTES:
            raise too_large
        content, deadline = bytearray(), time.monotonic() + TIMEOUTS_PER_REPLY * self._settings.timeout
        try:
            while chunk := response.raw.read1(1 << 18, decode_content=True):
                content += chunk
                if len(content) > MAX_REPLY_BYTES:
                    raise too_large
                if time.monotonic() > deadline:
                    raise CutOffError(f"{safe_url} took too long to send its reply")
        except (urllib3.exceptions.HTTPError, OSError):
            raise CutOffError(f"{safe_url} broke off its reply") from None
        return bytes(content)

    def _check_robots(self, url: str) -> None:
        if self._robots is None:
            return
        if (origin := Origin.of(url)) not in self._robots:
            reply = self._follow(f"{origin}/robots.txt", None, {}, check_robots=False)
            if reply.retry_after() is not None:
                raise TransientError(self._describe_reply(reply))
            self._robots[origin] = Protego.parse(reply.text[:500_000] if reply.status == 200 else "")
            self._rate_limiter.crawl_delays[origin] = self._robots[origin].crawl_delay("faultcast") or 0
        if not self._robots[origin].can_fetch(url, "faultcast"):
            raise RobotsError(
                f"{origin}/robots.txt forbids reading {urlsplit(url).path}. If you operate the site, or its operator "
                "agrees, set ignore_robots = true (--ignore-robots). Otherwise ask for an export."
            )


class _QueryHider(logging.Filter):
    """urllib3 logs whole addresses, and a stock Bugzilla takes its key only in the query."""

    @classmethod
    def install(cls) -> None:
        for name in ("urllib3.connectionpool", "urllib3.connection"):
            if not any(isinstance(each, cls) for each in logging.getLogger(name).filters):
                logging.getLogger(name).addFilter(cls())

    def filter(self, record: logging.LogRecord) -> bool:
        record.msg, record.args = re.sub(r"(api_key=)[^&\s]+", r"\1***", record.getMessage()), ()
        return True
