"""Why a day cannot be cleared: the first hour that fails, and the requirement that cannot be met in it."""

from collections.abc import Collection
from dataclasses import replace

import cvxpy as cp
import numpy as np

from market.formulation.book import Book
from market.formulation.commitment import Day, solved, watch_more
from market.formulation.offers import Offers
from market.formulation.security import no_contingencies

# In the order in which they are suspected. The cause is the first whose easing alone lets the hours clear.
_CAUSES = {
    "empty": "the store {name} cannot reach the level that it must have: it is {mw}h short. "
    "Lower that level, or raise its `initial`, its `charge` or the share that it offers.",
    "overfull": "the store {name} cannot come down to the level that it must have: it holds {mw}h too much. "
    "Raise that level, lower its `initial`, or raise its `capacity` or the share that it offers.",
    "reserve": "the reserve requirement cannot be met: it is {mw} short. "
    "Lower it, let units hold more reserve, or set `market.reserve.shortage_price`.",
    "contingency": "the limit of line {name} cannot be met: it is {mw} over. "
    "Raise the limit or `market.emergency_rating`, lower the output that must run, or list fewer `market.outages`.",
    "line": "the limit of line {name} cannot be met: output that must run takes it {mw} over. "
    "Raise the limit, or lower minimum outputs.",
    "min_up": "{name}'s minimum up time cannot be met: it must run, and cannot. "
    "Lower `min_up` or `minimum`, or raise `initial_hours` or what it offers.",
    "min_down": "{name}'s minimum down time cannot be met: it must stay off, and is needed. Lower `min_down`.",
    "zone": "{name} cannot keep out of its prohibited zones: it is {mw} inside one. Narrow the zone, or ease its ramp.",
    "ramp": "{name}'s ramp limit cannot be met: it must move {mw} further. "
    "Raise the limit, or change its `initial_output`, its minimum or what it offers.",
    "surplus": "the minimum outputs cannot be met: {mw} that must run cannot be used{place}. "
    "Lower minimums and negative loads, or raise the load.",
    "deficit": "the power balance cannot be met: {mw} that must be taken cannot be made{place}. "
    "Check the minimums of DC lines.",
    "minimum": "{name}'s minimum output cannot be met: it is {mw} short. Lower it, or raise what the unit offers.",
}
_SHIFTED = (
    "the limit of line {name} cannot be met: the loop flow that a phase shift drives takes it {mw} over. "
    "Raise the limit, or lower the phase shift of {shifters}."
)


class _Inquiry:
    def __init__(self, book: Book, offers: Offers, hours: range) -> None:
        self.book, self.offers, self.hours, self.lines = book, offers, hours, np.zeros(0, int)

    def breach(self, span: int, eased: Collection[str]) -> tuple[str, str, float] | None:
        """The largest breach (kind, name, size) when the eased kinds are broken least; None if that is not enough."""
        while True:
            day = Day(self.book, self.offers.during(range(span)), self.hours[:span], self.lines)
            soft = [(one, cp.Variable(one.excess.shape, nonneg=True)) for one in day.limits if one.kind in eased]
            if eased and not soft:
                return None
            constraints = [one.excess <= 0 for one in day.limits if one.kind not in eased]
            constraints += [one.excess <= slack for one, slack in soft]
            # Earlier hours could be cleared, so a breach belongs in the last one.
            weighted = (np.where(one.hour < span - 1, 1000.0, 1.0) @ slack for one, slack in soft)
            if not solved(cp.Problem(cp.Minimize(sum(weighted, 0 * cp.sum(day.change))), day.logic + constraints)):
                return None
            if (more := watch_more(self.book, self.lines, day.choices.accepted.value)) is None:
                break
            self.book, self.lines = more
        found = [
            (str(one.kind), one.names[one.subject[slack.value.argmax()]], float(slack.value.max()))
            for one, slack in soft
        ]
        return max(found, key=lambda one: one[2], default=("", "", 0.0))


def _cause(book: Book, offers: Offers, hours: range, kind: str, name: str, size: float) -> str:
    grid, cause = book.market.grid, _CAUSES[kind]
    shifters = [line.name for line in grid.lines if line.offset]
    if shifters and kind in ("line", "contingency"):
        unshifted = replace(grid, lines=tuple(replace(line, offset=0.0) for line in grid.lines))
        plain = replace(
            book, market=replace(book.market, grid=unshifted), outages=replace(book.outages, grid=unshifted)
        )
        if _Inquiry(replace(plain, contingencies=no_contingencies(grid)), offers, hours).breach(len(hours), ()):
            cause = _SHIFTED
    place = f" on the island of bus {name}" if len(grid.references) > 1 else ""
    return cause.format(name=name, mw=f"{size:,.6g} MW", place=place, shifters=", ".join(shifters[:10]))


def explain(book: Book, offers: Offers, hours: range) -> str:
    """The message for a stage that has no feasible dispatch. `offers` are those of its hours."""
    inquiry = _Inquiry(book, offers, hours)
    clears, fails = 0, len(hours)
    while fails - clears > 1:
        middle = (clears + fails) // 2
        clears, fails = (middle, fails) if inquiry.breach(middle, ()) else (clears, middle)
    opening = f"No dispatch is possible in hour {hours.start + fails}, even with load shed"
    for kinds in ((), set(_CAUSES) - {"surplus", "deficit"}):  # These two find the network limits that matter.
        inquiry.breach(fails, kinds)
    for eased in (*([kind] for kind in _CAUSES), _CAUSES):
        if (breach := inquiry.breach(fails, eased)) and breach[2] > 1e-9:
            others = " Other requirements fail in that hour too." if len(eased) > 1 else ""
            return f"{opening}: {_cause(book, offers, hours[:fails], *breach)}{others}"
    return f"{opening}: the requirements conflict by less than the solver's tolerance. Ease a limit a little."
