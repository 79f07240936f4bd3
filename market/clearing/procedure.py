"""What the ISO does with a stage's offers: mitigate them, commit units, dispatch securely and check in AC."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from market.clearing.mitigation import fails_conduct, has_impact, reference_prices
from market.errors import InfeasibleError
from market.formulation.book import Book
from market.formulation.offers import Offers, held_offers
from market.formulation.program import linear_stages
from market.tolerances import POWER

if TYPE_CHECKING:
    from market.clearing.ac import Finding


@dataclass(frozen=True, eq=False)
class Award:
    """The dispatch and prices of some hours, with the book and offers that they came from in the end."""

    book: Book
    offers: Offers
    accepted: np.ndarray  # hours by blocks
    prices: np.ndarray  # hours by nodes
    tied: bool
    mitigated: np.ndarray | None = None  # hours by blocks
    findings: tuple["Finding", ...] = ()  # of the AC check


# Solves the linear program of some hours quickly, or gives up. It gets the offers of those hours.
FastSolver = Callable[[Offers], tuple[np.ndarray, np.ndarray, bool] | None]


def joined(parts: list[Award]) -> Award:
    """Consecutive hours as one."""
    if len(parts) == 1:
        return parts[0]
    offers = Offers(*map(np.vstack, zip(*(vars(part.offers).values() for part in parts), strict=True)))
    flags = [part.mitigated for part in parts if part.mitigated is not None]
    return Award(
        parts[0].book,
        offers,
        np.vstack([part.accepted for part in parts]),
        np.vstack([part.prices for part in parts]),
        any(part.tied for part in parts),
        np.vstack(flags) if flags else None,
        tuple(finding for part in parts for finding in part.findings),
    )


def _explained(book: Book, offers: Offers, hours: range) -> InfeasibleError:
    from market.clearing.infeasibility import explain

    return InfeasibleError(explain(book, offers, hours))


def _dispatch(book: Book, offers: Offers, hours: range, fast_solver: FastSolver | None) -> Award:
    """One linear program, with outages added as they are violated."""
    if fast_solver and (quick := fast_solver(offers)):
        return Award(book, offers, *quick)
    from market.clearing.ties import solve_stage

    contingencies = book.contingencies.during(hours)
    while True:
        try:
            solution = solve_stage(replace(book, contingencies=contingencies), offers, hours)
        except InfeasibleError:
            raise _explained(book, offers, hours) from None
        if not book.outages.lost.size:
            break
        # A limit that is only just met is added too, since it widens the range of valid prices.
        flows = book.market.grid.flows(solution.accepted @ book.injection.T)
        contingencies, before = book.outages.extended(contingencies, flows, 10 * POWER), contingencies
        if contingencies is before:
            break
    return Award(book, offers, solution.accepted, solution.prices, solution.tied)


def _schedule(book: Book, offers: Offers, hours: range, fast_solver: FastSolver | None) -> Award:
    """Commit if that is open; then dispatch and prices come from the linear program with the commitment fixed."""
    if book.open:
        from market.formulation.commitment import commit

        try:
            schedule, book = commit(book, offers)
        except InfeasibleError:
            raise _explained(book, offers, hours) from None
        book = book.with_schedule(schedule)
        offers = held_offers(book, offers)
    parts = [
        _dispatch(book, offers.during(range(one.start - hours.start, one.stop - hours.start)), one, fast_solver)
        for one in linear_stages(book, hours)
    ]
    return joined(parts)


def _check(book: Book, offers: Offers, hours: range, fast_solver: FastSolver | None) -> Award:
    if not book.market.rules.ac_check:
        return _schedule(book, offers, hours, fast_solver)
    from market.clearing.ac import checked

    return checked(book, hours, lambda tightened: _schedule(tightened, offers, hours, None))


def award(book: Book, offers: Offers, hours: range, fast_solver: FastSolver | None = None) -> Award:
    """Clear one stage, from the offers for its hours."""
    offered, rule = _check(book, offers, hours, fast_solver), book.market.rules.mitigation
    if rule is None:
        return offered

    def with_references(replaced: np.ndarray) -> Award:
        lowered = replace(offers, price=np.where(replaced, reference_prices(book), offers.price))
        return replace(_check(book, lowered, hours, fast_solver), mitigated=replaced)

    suspect = fails_conduct(rule, book, offers)
    if suspect.any():
        lowered, buses = with_references(suspect), len(book.market.grid.buses)
        guilty = suspect & has_impact(rule, offered.prices[:, :buses], lowered.prices[:, :buses])[:, None]
        if guilty.any():
            return lowered if (guilty == suspect).all() else with_references(guilty)
    return replace(offered, mitigated=np.zeros_like(suspect))
