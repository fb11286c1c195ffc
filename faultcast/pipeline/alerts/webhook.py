"""Posts a message to an incoming webhook of Slack or Mattermost. Its address is a secret, and is in no error."""

import os
import re
import time
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from faultcast.answers.markdown import inert
from faultcast.base.errors import TransientError, UsageError

VARIABLE = "FAULTCAST_WEBHOOK_URL"
TIMEOUT_SECONDS = 20
# Slack takes about a message a second, and says how long to wait.
TRIES, MAX_WAIT_SECONDS = 4, 30
# The two chats share no way to escape these, so look-alikes stand in for them.
_LOOK_ALIKES = str.maketrans({"*": "\N{ASTERISK OPERATOR}", "~": "\N{TILDE OPERATOR}", "`": "'", "[": "(", "]": ")"})
_EMPHASIS = re.compile(r"(?<![^\W_])_|_(?![^\W_])")
_DOMAIN = re.compile(r"(?<=\w)\.(?=[^\W\d]{2})")


def chat_text(text: str) -> str:
    """Return text that neither chat takes for markup, a link or a mention."""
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
        """Post one message, as plain text. Raises TransientError if it was not accepted."""
        import requests

        payload = {"text": chat_text(text), "unfurl_links": False, "unfurl_media": False}
        for tries_left in reversed(range(TRIES)):
            try:
                reply = requests.post(self.address, json=payload, timeout=TIMEOUT_SECONDS, allow_redirects=False)
            except (requests.RequestException, ValueError) as error:
                raise TransientError(f"The webhook could not be reached ({type(error).__name__}).") from None
            if 200 <= reply.status_code < 300:
                return
            if reply.status_code != 429 or not tries_left:
                break
            wait = reply.headers.get("Retry-After", "")
            time.sleep(min(int(wait) if wait.isdecimal() else 1, MAX_WAIT_SECONDS))
        raise TransientError(f"The webhook at {urlsplit(self.address).hostname} answered {reply.status_code}.")
