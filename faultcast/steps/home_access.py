"""Opens the home $FAULTCAST_HOME for one step."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from faultcast.base.errors import UsageError
from faultcast.storage.home import Home
from faultcast.storage.opening import in_home, is_bucket

_bucket_login: ContextVar[Mapping[str, str] | None] = ContextVar("bucket_login", default=None)

Result = TypeVar("Result")


@contextmanager
def bucket_login(login: Mapping[str, str] | None) -> Iterator[None]:
    """Have the steps within reach the home's bucket with these settings, and not with the AWS_ variables.

    They are `access_key_id`, `secret_access_key`, and any of `session_token`, `endpoint` and `region`.
    """
    before = _bucket_login.set(login)
    try:
        yield
    finally:
        _bucket_login.reset(before)


def is_in_a_bucket() -> bool:
    """Say whether the home is in a bucket."""
    return is_bucket()


def warehouse() -> str:
    """Return the path or address of the published warehouse."""
    return in_the_home(lambda home: home.warehouse_location)


def in_the_home(work: Callable[[Home], Result]) -> Result:
    """Do some work in the home, and store it."""
    if not os.environ.get("FAULTCAST_HOME"):
        raise UsageError("FAULTCAST_HOME is not set. Every worker needs it, naming the same bucket or shared folder.")
    return in_home(work, _bucket_login.get())
