"""What a project has to publish, and what is wrong with its stored files."""

from dataclasses import dataclass, field

from faultcast.base.errors import FaultcastError
from faultcast.warehouse.lake.manifest import Batch
from faultcast.warehouse.lake.store import Lake

HELD, RESTORED = "not_updated", "manifest_mended"
NO_PROJECT_FILE = "its project file is gone"


@dataclass(frozen=True)
class Finding:
    """A row of quality_findings that is about the stored files, and not about the data in them."""

    kind: str
    detail: str
    remedy: str


@dataclass(frozen=True)
class Contents:
    """A project's tables in the lake. With a `problem`, the rows that were last published for it stay instead."""

    project: str
    batches: list[Batch] = field(default_factory=list)
    withdrawn: dict[str, list[str]] = field(default_factory=dict)
    problem: str | None = None
    restored: list[str] = field(default_factory=list)

    @property
    def is_sound(self) -> bool:
        """Whether the project has been transformed, and nothing is wrong with its files."""
        return not self.findings() and any(batch.table == "observation" for batch in self.batches)

    def findings(self) -> list[Finding]:
        """Return what the warehouse should say of the project's files."""
        if self.problem:
            detail = f"The project keeps its last published rows, because {self.problem}."
            return [Finding(HELD, detail, _remedy(self.project, self.problem))]
        detail = "The manifest {} was damaged. The project keeps its rows, and the manifest is made again."
        return [
            Finding(RESTORED, detail.format(name), "If this happens again, check the disk.") for name in self.restored
        ]


def held_message(project: str, problem: str) -> str:
    """Say why a project's published rows were not updated, and what to do."""
    return f"{project} keeps its last published rows, because {problem}. {_remedy(project, problem)}"


def _remedy(project: str, problem: str) -> str:
    if problem != NO_PROJECT_FILE:
        return f"`faultcast run {project}` makes it again, or says what is needed."
    return (
        f"If the file was renamed, `faultcast rename {project} NEW_NAME` moves its history there. Otherwise put "
        f"projects/{project}.toml back, or use `faultcast remove {project}`."
    )


def read_contents(lake: Lake, project: str) -> Contents:
    """Return a project's tables as far as their files are sound, and the first problem found."""
    store = lake.manifest_store(project)
    problems = [f"its step {step} was killed or ran out of memory" for step in lake.interrupted_steps(project)]
    batches: list[Batch] = []
    withdrawn: dict[str, list[str]] = {}
    for step in store.steps():
        try:
            manifest = lake.manifest(project, step)
            derived = [batch for batch in manifest.batches if not batch.table.startswith("raw_")]
            # A source that is read replaces its damaged files, so only a failing one can be stuck with any.
            damaged = lake.known_damaged(manifest.batches if manifest.error else derived)
        except (FaultcastError, OSError):
            problems.append(f"the manifest of {step} is damaged, or it or a file of that step cannot be read")
            continue
        if manifest.needs_reload and manifest.error:
            problems.append(f"the manifest of {step} was lost, and that source cannot be read")
        problems += [f"lake/{batch.file} is missing or damaged" for batch in damaged]
        batches += [batch for batch in derived if batch not in damaged]
        withdrawn |= manifest.withdrawn
    if problems:
        return Contents(project, batches, withdrawn, problems[0])
    return Contents(project, batches, withdrawn, restored=sorted({path.name for path in store.damage()}))
