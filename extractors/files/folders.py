"""Lists a folder of exports."""

import os
from pathlib import Path

from faultcast.extractors.files.kinds import TableFile
from faultcast.extractors.text import decode


def files_in(folder: Path) -> dict[str, Path]:
    """Return the files at any depth by their names, in order. A dot or an underscore starts a draft or a marker."""

    def fail(error: OSError) -> None:
        raise error

    walk = os.walk(folder, onerror=fail)
    places = (Path(parent, name).relative_to(folder) for parent, _, names in walk for name in names)
    shown = (place for place in places if not any(part.startswith((".", "_", "~$")) for part in place.parts))
    return {decode(os.fsencode(place)): folder / place for place in sorted(shown)}


def source_at(source: TableFile, path: Path) -> TableFile:
    """Return a folder's settings as those of one of its files."""
    return source.model_copy(update={"location": str(path)})
