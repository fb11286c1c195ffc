"""Splits a report's body into what its writer typed and what they pasted."""

import re
from typing import NamedTuple

from faultcast.extractors.forge_rules.forms import BODY_CHARACTERS

_COMMENT_OR_ADDRESS = re.compile(r"<!--.*?(?:-->|\Z)|https?://\S+", re.DOTALL)
# Markdown's marks around a block of code, and Jira's.
_CODE_MARK = re.compile(r"```|\{(?:code|noformat)(?::[^}\n]{0,80})?\}")


class Body(NamedTuple):
    """A body's prose and its blocks of code or output, without web addresses and a template's hidden comments."""

    prose: str
    code: str

    @classmethod
    def of(cls, text: str) -> "Body":
        """Split a body, in lower case."""
        plain = _COMMENT_OR_ADDRESS.sub(" ", text[:BODY_CHARACTERS]).lower().replace("’", "'")
        parts = _CODE_MARK.split(plain)
        return cls("\n".join(parts[::2]), "\n".join(parts[1::2]))
