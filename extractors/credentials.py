"""Finds a login or a token in an address, so that none is ever written to a project file."""

import re
from urllib.parse import unquote

_LOGIN = re.compile(
    # Over HTTP, even a bare user name is often a token. For ssh it is just an account.
    r"^(\w+\+)?https?://[^/?#]*@"
    # A password, which may have a slash in it, unlike a port's number.
    r"|^[\w+.-]+://[^/:@\[]*:(?!\d*(/|\?|#|$))[^@]*@"
    r"|^[\w.-]+:(?!//)[^@\s]+@[\w.-]+[:/]",
    re.IGNORECASE,
)
# As in libpq's "host=db password=secret", or ODBC's "Server=db;Pwd=secret".
_PASSWORD_SETTING = re.compile(r"(^|[\s;?&])\w{0,20}(password|passwd|pwd)\s*=", re.IGNORECASE)
_PARAMETER = re.compile(r"[?&;#]([^=?&;#]{1,200})=")
# Tested on a parameter's name with only its letters left, so that access-token, accessToken and token[] are alike.
_SECRET_NAME = re.compile(
    r"token|secret|passw|passphrase|credential|signature|session|cookie|bearer|jwt|apikey|accesskey|authoriz|oauth"
    r"|(keys?|auth|pass|pwd)$|^(sig|pat|pw|sid|tok|code|login)$"
)
# GitHub's, GitLab's and Atlassian's tokens, under whatever name.
_KNOWN_TOKEN = re.compile(r"\b(gh[pousr]_|github_pat_|glpat-|ATATT)[\w-]{16}")


def has_credentials(location: str) -> bool:
    """Say whether an address has a login or a token in it, in any spelling. A path never has."""
    location = location.strip()
    if _LOGIN.search(location) or _PASSWORD_SETTING.search(unquote(location)):
        return True
    if "://" not in location:
        return False
    # An address may hold another, escaped once more.
    decoded = unquote(unquote(unquote(location)))
    names = (re.sub(r"[^a-z]", "", name.lower()) for name in _PARAMETER.findall(decoded))
    return any(map(_SECRET_NAME.search, names)) or bool(_KNOWN_TOKEN.search(decoded))
