"""Opens a home, in a folder or in a bucket, for as long as one command or step lasts."""

import logging
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TypeVar

from faultcast.base.errors import ConflictError, FaultcastError, UsageError
from faultcast.base.scratch import scratch_folder
from faultcast.storage.home import Home, home_location, scheme_of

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
    opening = _checked_out(location, login) if is_bucket(location) else nullcontext(Home.at(location))
    with opening as home:
        yield home if even_if_closed else _unless_closed(home)


def is_bucket(location: str | Path | None = None) -> bool:
    """Say whether a home, by default $FAULTCAST_HOME, is in a bucket, and so needs a login."""
    return scheme_of(home_location(location)) == "s3"


def in_home(work: Callable[[Home], Result], login: Mapping[str, str] | None = None) -> Result:
    """Do one step in the home $FAULTCAST_HOME, as `run_and_commit` does."""
    if not is_bucket(location := home_location()):
        return work(_unless_closed(Home.at(location)))
    with _folder_for(location, login) as home:
        return run_and_commit(home, work)


def _unless_closed(home: Home) -> Home:
    if (path := home.closed_notice).exists():
        raise UsageError(path.read_text(encoding="utf-8").strip())
    return home


def run_and_commit(home: Home, work: Callable[[Home], Result]) -> Result:
    """Do some work on the newest data, and store it. If another run stored its own first, do it again after that."""
    for _ in range(MAX_TRIES - 1):
        try:
            return _once(home, work)
        except ConflictError:
            log.info("Another run stored its work first, so this goes on from there")
    return _once(home, work)


def in_own_checkout(home: Home, work: Callable[[Home], Result]) -> Result:
    """Do as `run_and_commit` does, apart from all other work of this process. A folder needs no checkout."""
    if not home.store.address:
        return work(home)
    with _folder_for(home.store.address, home.store.login) as own:
        return run_and_commit(own, work)


def _once(home: Home, work: Callable[[Home], Result]) -> Result:
    home.reload()
    try:
        with _storing(home):
            return work(_unless_closed(home))
    except ConflictError:
        home.reload()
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
            home.commit()
        raise
    home.commit()


@contextmanager
def _checked_out(address: str, login: Mapping[str, str] | None) -> Iterator[Home]:
    with _folder_for(address, login) as home:
        home.reload()
        with _storing(home):
            yield home


@contextmanager
def _folder_for(address: str, login: Mapping[str, str] | None) -> Iterator[Home]:
    from faultcast.storage.bucket.checkout import Checkout
    from faultcast.storage.s3 import checked_address

    # `faultcast sql` gives up its own thread's right to delete files, so one that was started before does that.
    with ThreadPoolExecutor(1) as cleaner:
        scratch = ExitStack()
        folder = cleaner.submit(scratch.enter_context, scratch_folder()).result()
        try:
            yield Checkout(checked_address(address), folder / "home", login).home
        finally:
            cleaner.submit(scratch.close)
