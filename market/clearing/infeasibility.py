"""Why a day cannot be cleared: the first hour that fails, and the requirement that cannot be met in it."""

from collections.abc import Collection
from dataclasses import replace

import cvxpy as cp
import numpy as np

from market.formulation.book import Book
from market.formulation.commitment import Day, solved, watch_more
from market.formulation.offers import Offers

# In the order in which they are suspected. The cause is the first whose easing alone lets the hours clear.
_CAUSES = {
    "reserve": "the reserve requirement cannot be met: it is {mw} short. "
    "Lower it, let units hold more reserve, or set `market.reserve.shortage_price`.",
    "guard": "the limit of line {name} cannot be met: it is {mw} over. "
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


class _Inquiry:
    def __init__(self, book: Book, offers: Offers) -> None:
        self.book, self.offers, self.lines = book, offers, np.zeros(0, int)

    def breach(self, span: int, eased: Collection[str]) -> tuple[str, str, float] | None:
        """The largest breach (kind, name, size) when the eased kinds are broken least; None if that is not enough."""
        while True:
            day = Day(self.book, self.offers.during(range(span)), self.lines)
            soft = [(one, cp.Variable(one.excess.shape, nonneg=True)) for one in day.limits if one.kind in eased]
            if eased and not soft:
                return None
            constraints = [one.excess <= 0 for one in day.limits if one.kind not in eased]
            constraints += [one.excess <= slack for one, slack in soft]
            # Earlier hours could be cleared, so a breach belongs in the last one.
            weights = np.r_[np.full(span - 1, 1000.0), 1.0]
            total = sum((cp.sum(weights @ slack) for _, slack in soft), 0 * cp.sum(day.change))
            if not solved(cp.Problem(cp.Minimize(total), day.logic + constraints)):
                return None
            if (more := watch_more(self.book, self.lines, day.accepted.value)) is None:
                break
            self.book, self.lines = more
        sizes = [(one, slack.value.max(axis=0)) for one, slack in soft]
        found = [(one.kind, one.names[size.argmax()], float(size.max())) for one, size in sizes]
        return max(found, key=lambda one: one[2], default=("", "", 0.0))


def explain(book: Book, offers: Offers, hours: range) -> str:
    """The message for a stage that has no feasible dispatch. `offers` are those of its hours."""
    inquiry = _Inquiry(replace(book, contingencies=book.contingencies.during(hours)), offers)
    clears, fails = 0, len(hours)
    while fails - clears > 1:
        middle = (clears + fails) // 2
        clears, fails = (middle, fails) if inquiry.breach(middle, ()) else (clears, middle)
    opening = f"No dispatch is possible in hour {hours.start + fails}, even with load shed"
    for kinds in ((), set(_CAUSES) - {"surplus", "deficit"}):  # These two find the network limits that matter.
        inquiry.breach(fails, kinds)
    for eased in (*([kind] for kind in _CAUSES), _CAUSES):
        if (breach := inquiry.breach(fails, eased)) and breach[2] > 1e-9:
            kind, name, size = breach
            place = f" on the island of bus {name}" * (len(book.market.grid.references) > 1)
            others = " Other requirements fail in that hour too." * (len(eased) > 1)
            return f"{opening}: {_CAUSES[kind].format(name=name, mw=f'{size:,.6g} MW', place=place)}{others}"
    return f"{opening}: the requirements conflict by less than the solver's tolerance. Ease a limit a little."
