"""What a report's record keeps of its body."""

from typing import TypedDict

from faultcast.extractors.causes import causes_named
from faultcast.extractors.records import joined
from faultcast.extractors.report_words.body import Body
from faultcast.extractors.report_words.hashes import body_hashes
from faultcast.extractors.report_words.signs import body_signs


class BodyFields(TypedDict):
    """The fields of an Issue that come from its body."""

    body_words: list[int] | None
    body_signs: str | None
    body_causes: list[str] | None


def body_fields(text: str | None) -> BodyFields:
    """Return the fields of an Issue that stand for its body, as in `Issue(..., **body_fields(text))`."""
    if not text:
        return {"body_words": None, "body_signs": None, "body_causes": None}
    body = Body.of(text)
    return {
        "body_words": body_hashes(body),
        "body_signs": joined(body_signs(body)),
        "body_causes": causes_named(text) or None,
    }
