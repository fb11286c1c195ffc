"""Hashes of the code that a step runs, so that an upgrade redoes the steps that it may have changed, and no others.

A step's code is its module, all that this imports or names, and the data files that those name. It is found by reading
the sources, since importing them would load NumPy even on a night with nothing new. Comments and docstrings are left
out. This relies on the code being formatted by ruff, and a test compares it with Python's own parser.
"""

import hashlib
import re
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

# Not resolved: in a checkout, some of its folders are links.
_PACKAGE = Path(__file__).parents[1]
# These decide no result. A step's fingerprint has the settings' values, so their declarations do not count.
_IGNORED = ("faultcast.base.", "faultcast.settings.", "faultcast.storage.")
_DOCSTRING = re.compile(r'(?:\A|(?<=:\n)) *"""(?s:.*?)"""\n')
_COMMENT_OR_BLANK = re.compile(r"(?m)^ *(?:#.*)?\n")
_FOR_TYPES_ONLY = re.compile(r"(?m)^if TYPE_CHECKING:\n(?: .*\n)+")
_IMPORT = re.compile(r"(?m)^ *from (faultcast[\w.]*) import (\([^)]*\)|.*)")
_MODULE_NAME = re.compile(r'"(faultcast(?:\.\w+)+)"')
_DATA_FILE = re.compile(r'Path\(__file__\)\.with_name\("([\w-]+\.\w+)"\)')


@cache
def code_version(*modules: str) -> str:
    """Return a hash of some modules and of all that they use. Another package's module stands for all of it."""
    digest = hashlib.sha256()
    for name in sorted(modules_used(*modules)):
        digest.update(name.encode() + _digest(name))
    return digest.hexdigest()


def modules_used(*modules: str) -> set[str]:
    """Return some modules with all of faultcast's that they import, directly or not."""
    found, waiting = set[str](), list(modules)
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += _imports(name)
    return found


def files_version(folder: Path) -> str:
    """Return a hash of the files in a folder, at any depth, but for Python's compiled ones."""
    paths = sorted(path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


def without_prose(source: str) -> str:
    """Return Python source without its docstrings, its lines of comment and its blank lines."""
    return _COMMENT_OR_BLANK.sub("", _DOCSTRING.sub("", source))


@cache
def _imports(module: str) -> list[str]:
    names = [name for name in _candidates(_FOR_TYPES_ONLY.sub("", _source(module))) if _path(name)]
    return [name for name in names if not f"{name}.".startswith(_IGNORED)]


def _candidates(source: str) -> Iterator[str]:
    """Yield each name that may be a module's. In `from a import b`, that is a.b if there is one, and else a."""
    yield from _MODULE_NAME.findall(source)
    for package, imported in _IMPORT.findall(source):
        for name in re.findall(r"(\w+)(?: as \w+)?", imported.partition("#")[0]):
            yield f"{package}.{name}" if _path(f"{package}.{name}") else package


@cache
def _digest(module: str) -> bytes:
    if not (path := _path(module)):
        return _digest_of_other_package(module.partition(".")[0]).encode()
    data = (path.with_name(name).read_bytes() for name in _DATA_FILE.findall(_source(module)))
    return hashlib.sha256(_source(module).encode() + b"".join(data)).digest()


def _digest_of_other_package(name: str) -> str:
    if name == "faultcast" or not (spec := find_spec(name)) or not spec.origin:
        raise FileNotFoundError(f"Some of the code of {name} is missing. Install it again.")
    path = Path(spec.origin)
    return (
        files_version(path.parent) if spec.submodule_search_locations else hashlib.sha256(path.read_bytes()).hexdigest()
    )


@cache
def _source(module: str) -> str:
    return without_prose(path.read_text(encoding="utf-8")) if (path := _path(module)) else ""


@cache
def _path(module: str) -> Path | None:
    package, *parts = module.split(".")
    if package != "faultcast":
        return None
    stem = _PACKAGE.joinpath(*parts)
    return next((path for path in (Path(f"{stem}.py"), stem / "__init__.py") if path.is_file()), None)
