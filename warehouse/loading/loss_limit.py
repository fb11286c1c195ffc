"""Decides whether a load takes too much away, by itself or together with the loads of the last few weeks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

from faultcast.base.clock import utc_now
from faultcast.warehouse.lake.manifest import RecentLoss
from faultcast.warehouse.loading.differences import Difference

WINDOW_DAYS = 28
# A source may lose records and gain as many, as an export of "the latest 1,000" does. That may reach this many limits.
TURNOVER = 3
# A field that few records have is guarded all the same: a load may not blank more than this share of its values.
MAX_BLANKED_SHARE = 0.5


@dataclass(frozen=True)
class ExcessiveLoss:
    """A loss that is over the limit: how many records this load affects, and what to tell the user."""

    records: int
    description: str


@dataclass(frozen=True)
class DeletionLimit:
    """A source may lose `share` of a table's records, or `floor` of them if that is more. With 1, it may lose any."""

    share: float = 1.0
    floor: int = 0

    def excesses(self, found: Sequence[Difference], earlier: Sequence[RecentLoss]) -> Iterator[ExcessiveLoss]:
        """Yield each table or column of which a load takes too much."""
        for each in found if self.share < 1 else ():
            stored = f"the {each.before:,} stored {each.table.noun}(s)"
            allowed = max(self.floor, self.share * each.before)
            loss = _loss_of_records(each)
            if (before := _lost_before(loss, each.after, allowed, earlier)) is not None:
                yield ExcessiveLoss(loss.lost, f"remove {loss.lost:,} of {stored}{_on_top_of(before)}")
            for blanking, loss in zip(each.blankings, _losses_of_values(each), strict=True):
                values_allowed = max(self.floor, min(allowed, MAX_BLANKED_SHARE * blanking.before))
                if (before := _lost_before(loss, blanking.after, values_allowed, earlier)) is not None:
                    what = f"blank the field {loss.column} in {loss.lost:,} of {stored}"
                    yield ExcessiveLoss(loss.lost, what + _on_top_of(before))


NO_LIMIT = DeletionLimit()


def recent(losses: Sequence[RecentLoss]) -> list[RecentLoss]:
    """Return the losses that still count."""
    first_day = str(utc_now().date() - timedelta(WINDOW_DAYS))
    return [loss for loss in losses if loss.day > first_day]


def losses_in(found: Sequence[Difference]) -> list[RecentLoss]:
    """Return what a load takes away."""
    return [loss for each in found for loss in (_loss_of_records(each), *_losses_of_values(each)) if loss.lost]


def with_losses(earlier: Sequence[RecentLoss], new: Sequence[RecentLoss]) -> list[RecentLoss]:
    """Return the recent losses with a load's own added, one entry a day for each table and column."""
    by_day = {(loss.day, loss.table, loss.column): loss for loss in recent(earlier)}
    for loss in new:
        key = loss.day, loss.table, loss.column
        by_day[key] = replace(by_day[key], lost=by_day[key].lost + loss.lost) if key in by_day else loss
    return list(by_day.values())


def _loss_of_records(difference: Difference) -> RecentLoss:
    return RecentLoss(str(utc_now().date()), difference.table.name, "", difference.before, difference.removed)


def _losses_of_values(difference: Difference) -> list[RecentLoss]:
    today, table = str(utc_now().date()), difference.table.name
    return [RecentLoss(today, table, each.column, each.before, each.blanked) for each in difference.blankings]


def _lost_before(loss: RecentLoss, left: int, allowed: float, earlier: Sequence[RecentLoss]) -> int | None:
    """Return None if a loss is within the limit, and otherwise how much of the same the recent loads took."""
    alike = [each for each in recent(earlier) if (each.table, each.column) == (loss.table, loss.column)]
    lost_before = sum(each.lost for each in alike)
    shrinkage = min(max(each.before for each in (loss, *alike)) - left, lost_before + loss.lost)
    is_too_much = max(loss.lost, shrinkage) > allowed or lost_before + loss.lost > TURNOVER * allowed
    return lost_before if loss.lost and is_too_much else None


def _on_top_of(lost_before: int) -> str:
    return f", on top of {lost_before:,} in the last {WINDOW_DAYS} days" if lost_before else ""
