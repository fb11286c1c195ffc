"""Errors whose message is meant for the user: it names the cause and, where there is one, the remedy."""


class FaultcastError(Exception):
    """A step failed, and running it again unchanged will fail again."""

    exit_status = 1


class TransientError(FaultcastError):
    """A step failed for a reason that may pass, such as an overloaded server."""


class UsageError(FaultcastError):
    """A wrong call or setting."""

    exit_status = 2
