"""Remembers the results of slow, pure functions, so that a night repeats no fit whose inputs are unchanged."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, fields, is_dataclass
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from faultcast.base.code_version import code_version

MAX_RESULTS = 20_000

P = ParamSpec("P")
T = TypeVar("T")


@dataclass
class Memo:
    """Results by a hash of their function, its code and its arguments, the most recently used last."""

    results: dict[str, Any] = field(default_factory=dict)
    has_grown: bool = False


_in_use: ContextVar[Memo] = ContextVar("memo")
_of_the_process = Memo()


@contextmanager
def using(memo: Memo) -> Iterator[None]:
    """Have every remembered function use this memo."""
    token = _in_use.set(memo)
    try:
        yield
    finally:
        _in_use.reset(token)


def remembered(function: Callable[P, T]) -> Callable[P, T]:
    """Make a function look its result up first.

    The result must depend on the arguments alone, come back from JSON unchanged, and never be modified.
    """

    @wraps(function)
    def look_up(*arguments: P.args, **keywords: P.kwargs) -> T:
        memo, digest = _in_use.get(_of_the_process), hashlib.blake2b(digest_size=16)
        for part in (code_version(function.__module__), function.__name__, *arguments, *keywords, *keywords.values()):
            digest.update(_content(part) + b"\0")
        if (key := digest.hexdigest()) in memo.results:
            result: T = memo.results.pop(key)
        else:
            result, memo.has_grown = function(*arguments, **keywords), True
        memo.results[key] = result
        if len(memo.results) > MAX_RESULTS:
            del memo.results[next(iter(memo.results))]
        return result

    return look_up


def _content(value: Any) -> bytes:
    if isinstance(value, str | tuple):
        return repr(value).encode()
    if isinstance(value, np.ndarray):
        return f"{value.dtype.str}{value.shape}".encode() + value.tobytes()
    if hasattr(value, "digest"):
        return str(value.digest()).encode()
    if is_dataclass(value):
        return b"\0".join(_content(getattr(value, each.name)) for each in fields(value))
    return repr(value).encode()
