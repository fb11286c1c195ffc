"""The bodies of Bugzilla's REST replies."""

from typing import Any

from faultcast.extractors.http.replies import HttpError, LoginError, Reply
from faultcast.extractors.people import Comment
from faultcast.extractors.trackers.reply_values import field_text, instant

LOGIN_CODES = {300, 301, 306, 410, 32000}


def json_list(name: str, reply: Reply) -> list[Any]:
    """Return the list of that name in a reply. Raises for an error object, which can come under any status."""
    body = _json_body(reply)
    if not (isinstance(body, dict) and isinstance(body.get(name), list)):
        raise reply.unexpected_content(f"Bugzilla's list of {name}")
    return [item if isinstance(item, dict) else {} for item in body[name]]


def _json_body(reply: Reply) -> Any:
    body = reply.json()
    if isinstance(body, dict) and body.get("error"):
        words, code = reply.error_details()
        if code in LOGIN_CODES:
            raise LoginError(f"the login was refused: {reply.safe_url} says: {words}")
        raise HttpError(f"{reply.safe_url} says: {words}", reply.status, code)
    return body


def comments_in(reply: Reply) -> list[tuple[str, list[Comment]]]:
    """Return each bug's id with its comments. Number 0 is its description."""
    try:
        return [
            (
                key,
                [
                    Comment(instant(comment["creation_time"]), field_text(comment.get("creator")))
                    for place, comment in enumerate(bug["comments"])
                    if comment.get("count", place)
                ],
            )
            for key, bug in _json_body(reply)["bugs"].items()
        ]
    except (KeyError, TypeError, ValueError, AttributeError):
        raise reply.unexpected_content("Bugzilla's list of comments") from None
