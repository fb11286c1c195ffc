"""Keeps every manifest twice, in two folders, so that losing one loses nothing."""

import logging
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from faultcast.base import atomic
from faultcast.base.errors import DamagedError
from faultcast.warehouse.lake.manifest import Manifest

log = logging.getLogger("faultcast")

FOLDERS = ("_manifests", "_manifest_copies")


class ManifestStore:
    """The manifests of one project. Of a step's two copies, the sound one with the higher generation counts."""

    def __init__(self, lake_root: Path, project: str) -> None:
        self._project = project
        self.folders = [lake_root / name / project for name in FOLDERS]

    def steps(self) -> list[str]:
        """Return the steps that have a manifest, sound or not."""
        return sorted({path.stem for folder in self.folders for path in folder.glob("*.json")})

    def paths(self, step: str) -> list[Path]:
        """Return where a step's manifest and its copy belong."""
        return [folder / f"{step}.json" for folder in self.folders]

    def read(self, step: str) -> Manifest | None:
        """Return a step's manifest, or None if it has none. Raises DamagedError if no copy is sound."""
        sound, damaged = self._read_copies(step)
        if damaged and not sound:
            raise DamagedError(
                f"{damaged[0]} is damaged. `faultcast run {self._project}` builds it again from the stored files."
            )
        return _newest(sound)

    def write(self, step: str, manifest: Manifest) -> None:
        """Commit a manifest. It counts from the moment that its first copy is in place."""
        text = manifest.to_json()
        for path in self.paths(step):
            atomic.write_text(path, text)

    def restore_from_copy(self, step: str) -> Manifest | None:
        """Make both copies sound and equal, and return the manifest. The caller must be the step's only writer.

        With no sound copy it returns None, as for a step that never ran, and the step then looks for its files.
        """
        sound, damaged = self._read_copies(step)
        newest = _newest(sound)
        for path in damaged:
            log.warning("%s was damaged, and is made again from %s", path, "its copy" if newest else "the stored files")
            path.replace(path.with_suffix(".damaged"))
        if newest and sound != [newest] * len(self.folders):
            newest = replace(newest, generation=newest.generation + 1)
            self.write(step, newest)
        return newest

    def damage(self) -> list[Path]:
        """Return the copies that are damaged, or were fixed since `tidy` last ran."""
        fixed = [path.with_suffix(".json") for folder in self.folders for path in folder.glob("*.damaged")]
        return sorted({*fixed, *(path for step in self.steps() for path in self._read_copies(step)[1])})

    def tidy(self) -> None:
        """Fix each manifest that has a sound copy, and delete leftovers. No step may be running."""
        for step in self.steps():
            with suppress(DamagedError):
                self.read(step)
                self.restore_from_copy(step)
        for folder in self.folders:
            for path in (*folder.glob(".*.tmp"), *folder.glob("*.damaged")):
                path.unlink()

    def _read_copies(self, step: str) -> tuple[list[Manifest], list[Path]]:
        sound, damaged, first = list[Manifest](), [], None
        for path in self.paths(step):
            try:
                content = path.read_bytes()
                sound.append(sound[0] if content == first else Manifest.from_json(content))
                first = content
            except FileNotFoundError:
                continue
            except ValueError:
                damaged.append(path)
        return sound, damaged


def _newest(copies: list[Manifest]) -> Manifest | None:
    return max(copies, key=lambda manifest: manifest.generation, default=None)
