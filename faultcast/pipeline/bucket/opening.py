"""Opens a home, in a folder or in a bucket, for as long as one command or step lasts."""

import logging
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TypeVar

from faultcast.base.errors import ConflictError, FaultcastError, UsageError
from faultcast.pipeline.bucket.layout import CLOSED
from faultcast.settings.home import Home, home_location, scheme_of

log = logging.getLogger("faultcast")

MAX_TRIES = 4

Result = TypeVar("Result")


@contextmanager
def opened(
    location: str | Path | None = None, login: Mapping[str, str] | None = None, even_if_closed: bool = False
) -> Iterator[Home]:
    """Give the home at a folder or address, by default $FAULTCAST_HOME. A bucket's changes are stored at the end."""
    location = home_location(location)
    opening: AbstractContextManager[Home]
    opening = _checked_out(_address(location), login) if scheme_of(location) == "s3" else nullcontext(Home.at(location))
    with opening as home:
        yield home if even_if_closed else _unless_closed(home)


def in_home(work: Callable[[Home], Result], login: Mapping[str, str] | None = None) -> Result:
    """Do one step in the home $FAULTCAST_HOME, as `committed` does."""
    if scheme_of(location := home_location()) != "s3":
        return work(_unless_closed(Home.at(location)))
    with _folder_for(_address(location), login) as home:
        return committed(home, work)


def _unless_closed(home: Home) -> Home:
    if (path := home.root / CLOSED).exists():
        raise UsageError(path.read_text(encoding="utf-8", errors="replace").strip())
    return home


def committed(home: Home, work: Callable[[Home], Result]) -> Result:
    """Do some work on the newest data, and store it. If another run stored its own first, do it again after that."""
    for _ in range(MAX_TRIES - 1):
        try:
            return _once(home, work)
        except ConflictError:
            log.info("Another run stored its work first, so this goes on from there")
    return _once(home, work)


def apart(home: Home, work: Callable[[Home], Result]) -> Result:
    """Do as `committed` does, in a checkout of its own. A folder needs none."""
    if not home.remote.address:
        return work(home)
    with _folder_for(home.remote.address, getattr(home.remote, "login", None)) as own:
        return committed(own, work)


def _once(home: Home, work: Callable[[Home], Result]) -> Result:
    home.remote.start_over()
    try:
        with _storing(home):
            return work(_unless_closed(home))
    except ConflictError:
        home.remote.start_over()
        raise


@contextmanager
def _storing(home: Home) -> Iterator[None]:
    """Check in at the end, even after a failure: as on a disk, what was done before it stays, and so does its cause."""
    try:
        yield
    except ConflictError:
        raise
    except BaseException as error:
        # A command ends with an exit status in this way too, and then its work must be stored or say why not.
        is_failure = isinstance(error, FaultcastError | KeyboardInterrupt)
        with suppress(FaultcastError) if is_failure else nullcontext():
            home.remote.check_in()
        raise
    home.remote.check_in()


@contextmanager
def _checked_out(address: str, login: Mapping[str, str] | None) -> Iterator[Home]:
    with _folder_for(address, login) as home:
        home.remote.start_over()
        with _storing(home):
            yield home


@contextmanager
def _folder_for(address: str, login: Mapping[str, str] | None) -> Iterator[Home]:
    from faultcast.pipeline.bucket.checking_in import StoringCheckout

    # `faultcast sql` gives up its own thread's right to delete files, so one that was started before does that.
    with ThreadPoolExecutor(1) as cleaner:
        folder = Path(cleaner.submit(tempfile.mkdtemp, prefix="faultcast-checkout-").result()).resolve()
        try:
            yield StoringCheckout(address, folder / "home", login).home
        finally:
            cleaner.submit(shutil.rmtree, folder, ignore_errors=True)


def _address(location: str) -> str:
    """Return a bucket's address in its one spelling."""
    parts = [part for part in location[len("s3:") :].split("/") if part]
    if not parts or not re.fullmatch(r"[\w.-]+", parts[0]) or {".", ".."} & set(parts):
        raise UsageError("A home in a bucket is s3://BUCKET/PREFIX. Its login goes in the AWS_ variables.")
    return "s3://" + "/".join(parts)
