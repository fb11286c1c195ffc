"""Shows a bucket's address wherever a message would name the temporary folder that stands in for it."""

from pathlib import Path

_ADDRESSES: dict[str, str] = {}


def show_as(folder: Path, address: str) -> None:
    """Have messages call a folder by an address from now on."""
    _ADDRESSES[str(folder)] = address


def shown(text: object) -> str:
    """Return a message or a path as the user should see it."""
    said = str(text)
    for folder, address in list(_ADDRESSES.items()):
        said = said.replace(folder, address)
    return said
