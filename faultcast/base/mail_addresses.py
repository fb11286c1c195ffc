"""Finds mail addresses in text, so that none is stored or shown."""

import re

MASK = "<address>"

_AT = r"(?:[@＠]|%40|&#64;| ?[\[({]at[\])}] ?)"
_DOT = r"(?:\.| ?[\[({]dot[\])}] ?)"
_SOURCE_FILE = "(?:[mc]?jsx?|tsx?|kt|[ch]pp|dll|swift|php)"
_ADDRESS = (
    # In angle brackets a bare host name will do, and so will the " at " of list archives.
    r"<[^<>\s@]{1,200}@[^<>\s@]{1,255}>"
    r"|<[\w.+-]{1,200} at [\w-]{1,63}(?:\.[\w-]{1,63}){1,8}>"
    # Not an image such as logo@2x.png, a package such as left-pad@1.3.0-beta.rc, or a stack frame such as draw@app.js.
    rf"|\w[\w.%+'=-]{{0,200}}?{_AT}(?!\dx\.|v?\d+\.\d)(?:[\w-]{{1,63}}{_DOT}){{1,8}}(?!{_SOURCE_FILE}\b)[^\W\d_]{{2,24}}"
)
# The login of git@host:owner/name, or a folder that is named after its owner.
_GOES_ON_AS_A_PATH = r":?[\w~.-]*/"


def mask_addresses(text: str) -> str:
    """Return the text with each mail address replaced by MASK."""
    return re.sub(_ADDRESS, MASK, text, flags=re.IGNORECASE)


def mask_message(message: str) -> str:
    """Mask the mail addresses in an error's message, but leave the paths and repositories that it names readable."""

    def masked(found: re.Match[str]) -> str:
        return found[0] if re.match(_GOES_ON_AS_A_PATH, message[found.end() :]) else MASK

    return re.sub(_ADDRESS, masked, message, flags=re.IGNORECASE)
