"""Keeps a project's remembered fits in the home's cache. Losing them costs only time."""

import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from importlib.metadata import version

from faultcast.base import atomic
from faultcast.models.memo import Memo, using
from faultcast.storage.home import Home


@contextmanager
def cached_fits(home: Home, name: str) -> Iterator[None]:
    """Reuse the fits of earlier runs, unless they are damaged or other libraries made them, and store the new ones."""
    path, memo = home.fits_file(name), Memo()
    with suppress(OSError, ValueError):
        heading, _, body = path.read_text(encoding="ascii").partition("\n")
        if heading == _heading(body):
            memo = Memo(dict(_parsed(body)))
    with using(memo):
        yield
    if memo.has_grown:
        body = json.dumps(memo.results)
        with suppress(OSError):
            atomic.write_text(path, f"{_heading(body)}\n{body}")


# A project's jobs follow each other, and most add nothing.
_parsed = lru_cache(maxsize=1)(json.loads)


def _heading(body: str) -> str:
    return f"{_libraries()} {zlib.crc32(body.encode())}"


@cache
def _libraries() -> str:
    return " ".join(map(version, ("numpy", "scipy")))
