"""What the ISO does with a stage's offers: mitigate them, commit units, dispatch or redispatch, and check in AC."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from market.clearing.award import Award, joined
from market.clearing.mitigation import fails_conduct, has_impact, reference_prices
from market.clearing.result import Clearing, settle_hours
from market.errors import InfeasibleError
from market.formulation.book import Book
from market.formulation.offers import Offers, held_offers, repriced, within_bands
from market.formulation.program import linear_stages, stages_of
from market.formulation.spot import spot_book, spot_nodes
from market.tolerances import POWER

Dispatched = tuple[np.ndarray, np.ndarray, bool, np.ndarray | None]  # as in an Award, from `accepted` on
# Dispatches some hours quickly, or gives up. It gets the offers of those hours.
FastSolver = Callable[[Offers], Dispatched | None]


def _explained(book: Book, offers: Offers, hours: range) -> InfeasibleError:
    from market.clearing.infeasibility import explain

    return InfeasibleError(explain(book, offers, hours))


def _trade_and_redispatch(book: Book, offers: Offers, hours: range) -> Award:
    from market.clearing.redispatch import redispatch, within_reach

    spot = _dispatch(spot_book(book), offers, hours, None)
    try:
        final, tied = redispatch(book, offers, hours, spot.accepted)
    except InfeasibleError:
        cause = _explained(book, within_reach(book, offers, spot.accepted), hours)
        raise InfeasibleError(f"The zonal schedule cannot be redispatched to fit the grid. {cause}") from None
    return Award(book, offers, final, spot.prices[:, spot_nodes(book)], spot.tied or tied, spot.accepted)


def _dispatch(book: Book, offers: Offers, hours: range, fast_solver: FastSolver | None) -> Award:
    """One linear program, with outages added as they are violated."""
    if fast_solver and (quick := fast_solver(offers)):
        return Award(book, offers, *quick)
    if book.zones is not None:
        return _trade_and_redispatch(book, offers, hours)
    from market.clearing.ties import solve_stage

    contingencies = book.contingencies.during(hours)
    while True:
        try:
            guarded = book if contingencies is book.contingencies else replace(book, contingencies=contingencies)
            solution = solve_stage(guarded, offers, hours)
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


def _dispatch_all(book: Book, offers: Offers, hours: range, fast_solver: FastSolver | None) -> Award:
    parts = [
        _dispatch(book, offers.during(range(one.start - hours.start, one.stop - hours.start)), one, fast_solver)
        for one in linear_stages(book, hours)
    ]
    return joined(parts)


def _clear_of_zones(award: Award) -> bool:
    output = award.accepted @ award.book.unit_blocks
    return not any(
        ((output[:, number] > low - 10 * POWER) & (output[:, number] < high + 10 * POWER)).any()
        for number in award.book.banded
        for low, high in award.book.units[number].prohibited_zones
    )


def _schedule(book: Book, offers: Offers, hours: range, fast_solver: FastSolver | None) -> Award:
    """Choose which units run, and in which band; dispatch and prices then come from the linear program."""
    if not book.open and _clear_of_zones(free := _dispatch_all(book, offers, hours, fast_solver)):
        return free
    from market.formulation.commitment import commit

    try:
        chosen = commit(book, offers, hours)
    except InfeasibleError:
        raise _explained(book, offers, hours) from None
    offers = within_bands(chosen.book, held_offers(chosen.book, offers) if book.open else offers, chosen.bands)
    dispatched = _dispatch_all(chosen.book, offers, hours, fast_solver)
    return replace(dispatched, tied=dispatched.tied or chosen.tied)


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
        lowered = repriced(book, offers, hours, np.where(replaced, reference_prices(book), offers.price))
        return replace(_check(book, lowered, hours, fast_solver), mitigated=replaced)

    suspect = fails_conduct(rule, book, offers)
    if suspect.any():
        lowered, buses = with_references(suspect), len(book.market.grid.buses)
        guilty = suspect & has_impact(rule, offered.prices[:, :buses], lowered.prices[:, :buses])[:, None]
        if guilty.any():
            return lowered if (guilty == suspect).all() else with_references(guilty)
    return replace(offered, mitigated=np.zeros_like(suspect))


def clear_offers(
    book: Book, offers: Offers, stages: tuple[range, ...] | None = None, fast_solver: FastSolver | None = None
) -> Clearing:
    """Clear any block offers for the day; or only some consecutive stages of it."""
    stages = stages or stages_of(book)
    day = joined([award(book, offers.during(hours), hours, fast_solver) for hours in stages])
    hours = range(stages[0].start, stages[-1].stop)
    clearing = settle_hours(day.book, day.offers, hours, day.accepted, day.prices, day.tied, day.scheduled)
    return replace(clearing, mitigated_blocks=day.mitigated, ac_findings=day.findings)
