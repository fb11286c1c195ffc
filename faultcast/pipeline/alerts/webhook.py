"""Posts a message to an incoming webhook of Slack, Mattermost, Teams or Discord. Its address is a secret."""

import os
import re
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import unquote, urlsplit

from faultcast.answers.markdown import inert
from faultcast.base.errors import FaultcastError, TransientError, UsageError

VARIABLE = "FAULTCAST_WEBHOOK_URL"
TIMEOUT_SECONDS = 20
# Slack takes about a message a second, and says how long to wait.
RETRIES, MAX_WAIT_SECONDS = 3, 30
# The chats share no way to escape these, so look-alikes stand in for them.
_LOOK_ALIKES = str.maketrans({"*": "\N{ASTERISK OPERATOR}", "~": "\N{TILDE OPERATOR}", "`": "'", "[": "(", "]": ")"})
_EMPHASIS = re.compile(r"(?<![^\W_])_|_(?![^\W_])")
_TEAMS = re.compile(r"\.(logic\.azure|powerplatform|office)\.(com|us)[:/]|/triggers/manual/paths/invoke|/webhookb2/")
_DISCORD = re.compile(r"/api(/v\d+)?/webhooks/\d+/[\w-]+/?$")
_DOMAIN = re.compile(r"(?<=\w)\.(?=[^\W\d]{2})")


def chat_text(text: str) -> str:
    """Return text that no chat takes for markup, a link or a mention."""
    plain = _EMPHASIS.sub("\N{FULLWIDTH LOW LINE}", inert(text).translate(_LOOK_ALIKES))
    return _DOMAIN.sub(".\N{ZERO WIDTH SPACE}", plain)


@dataclass(frozen=True)
class Webhook:
    """An incoming webhook."""

    address: str = field(repr=False)

    def __post_init__(self) -> None:
        """Raise UsageError if the address is not one."""
        if not re.fullmatch(r"https?://[^\s/]+\S*", self.address):
            raise UsageError("The webhook's address must start with https:// or http://, and have no spaces.")

    @classmethod
    def given(cls, address: str | None = None) -> "Webhook | None":
        """Return the webhook at this address, or else the one in the environment, if there is one."""
        address = (address or os.environ.get(VARIABLE, "")).strip()
        return cls(address) if address else None

    def post(self, text: str) -> None:
        """Post one message, as plain text. Raises if it was not accepted: TransientError if that may pass."""
        import requests
        from urllib3 import Retry

        address, payload = self._request(chat_text(text))
        # Only a refusal for haste is tried again. After any other failure, the message may have arrived.
        retries = Retry(
            RETRIES,
            connect=0,
            read=0,
            other=0,
            allowed_methods=["POST"],
            status_forcelist=[429],
            backoff_factor=0.5,
            retry_after_max=MAX_WAIT_SECONDS,
            raise_on_status=False,
        )
        try:
            with requests.Session() as session:
                session.mount(f"{urlsplit(address).scheme}://", requests.adapters.HTTPAdapter(max_retries=retries))
                reply = session.post(address, json=payload, timeout=TIMEOUT_SECONDS, allow_redirects=False)
        except (requests.RequestException, ValueError) as error:
            raise TransientError(f"The webhook could not be reached ({type(error).__name__}).") from None
        if 200 <= reply.status_code < 300:
            return
        kind = (
            FaultcastError if 400 <= reply.status_code < 500 and reply.status_code not in {408, 429} else TransientError
        )
        said = " ".join(self._without_secrets(reply.text[:5000]).split())[:200].rstrip(".")
        raise kind(f"The webhook at {urlsplit(address).hostname} answered {reply.status_code}{said and ': '}{said}.")

    def _request(self, text: str) -> tuple[str, dict[str, Any]]:
        """Return where to post and what. Teams accepts any message, and then drops one that is not a card."""
        parts = urlsplit(self.address)
        if _TEAMS.search(f"{parts.netloc}{parts.path}"):
            body = [{"type": "RichTextBlock", "inlines": [{"type": "TextRun", "text": text}]}]
            card = {"type": "AdaptiveCard", "version": "1.2", "body": body}
            attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
            return self.address, {"type": "message", "attachments": [attachment]}
        if _DISCORD.search(parts.path):
            parts = parts._replace(path=f"{parts.path.rstrip('/')}/slack")
        return parts.geturl(), {"text": text, "unfurl_links": False, "unfurl_media": False}

    def _without_secrets(self, text: str) -> str:
        """Star out the parts of the address, which an error page may repeat."""
        parts = urlsplit(self.address)
        for secret in sorted(re.findall(r"[^/&=]{4,}", f"{parts.path}/{parts.query}"), key=len, reverse=True):
            text = text.replace(secret, "***").replace(unquote(secret), "***")
        return text
