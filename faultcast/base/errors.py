"""Errors whose message is meant for the user: it names the cause and, where there is one, the remedy."""

from faultcast.base.addresses import shown
from faultcast.base.mail_addresses import mask_message


class FaultcastError(Exception):
    """A step failed, and running it again unchanged will fail again.

    A message may quote the user's data, and goes into logs, manifests and alerts. So its mail addresses are masked.
    """

    exit_status = 1

    def __init__(self, message: str = "") -> None:
        super().__init__(mask_message(shown(message)))


class TransientError(FaultcastError):
    """A step failed for a reason that may pass, such as an overloaded server."""


class ConflictError(TransientError):
    """Another run stored its work in the bucket first, so this one's was not stored."""


class DamagedError(FaultcastError):
    """A stored file is missing, or no longer holds what was written to it."""


class UsageError(FaultcastError):
    """A wrong call or setting."""

    exit_status = 2


def is_out_of_memory(error: BaseException) -> bool:
    """Say whether Python, Arrow or DuckDB ran out of memory. DuckDB's class is named, to spare its import."""
    return isinstance(error, MemoryError) or type(error).__name__ == "OutOfMemoryException"
