"""One identity for each author. git has applied .mailmap already; this finishes the job."""

import re
from contextlib import suppress

from faultcast.extractors.vcs.git import Git, GitError

_ENTRY = re.compile(r"^\s*([^#<\n]+?)\s*<([^>\n]+)>", re.MULTILINE)
_NOT_AN_ADDRESS = re.compile(r"^$|^(unknown|none|nobody|root|no-?reply|devnull|you|user)(@|$)")


def mailmap(git: Git) -> str:
    """Return the repository's .mailmap, or nothing."""
    with suppress(GitError):
        return git.text("cat-file", "blob", "HEAD:.mailmap")
    return ""


class Identities:
    """Merges the names and addresses of one person."""

    def __init__(self, mailmap: str) -> None:
        self._addresses = {name.casefold(): address for name, address in reversed(_ENTRY.findall(mailmap))}

    def identity(self, name: str, address: str) -> str:
        """Return the text that stands for an author.

        A name that .mailmap lists is one person, whatever the address. Any other name may be shared.
        """
        address = self._addresses.get(name.casefold(), address).strip().casefold()
        address = re.sub(r"^\d+\+(?=.*@users\.noreply\.github\.com$)", "", address)
        return name if _NOT_AN_ADDRESS.search(address) else address
