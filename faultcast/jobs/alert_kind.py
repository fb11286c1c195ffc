"""What a question declares of each kind of alert that it raises."""

from dataclasses import dataclass


@dataclass(frozen=True)
class AlertKind:
    """One kind of alert. Its `name` is stored, so keep it.

    `module` has its `function`, which takes a connection and a history, and returns Findings. The connection holds
    the tables in `reads`, and `history` is None for a project with no dated reports.

    One that comes back within `same_alert_days` is not sent again. One that `is_of_a_release` counts for
    `check --release`. One that `may_be_absent`, as a beta may, is passed over where it does not apply, if another that
    was asked for is watched.
    """

    name: str
    module: str
    reads: tuple[str, ...]
    same_alert_days: int
    is_of_a_release: bool = False
    may_be_absent: bool = False
    function: str = "find"
