"""A firm's best response: its most profitable rising block offers against given offers, as one MILP."""

import time

import numpy as np

from market.errors import SolverError
from market.formulation.entries import fill
from oracle.equilibrium.auction import Auction, Outcome
from oracle.equilibrium.exactly import TIME_LIMIT, Solved, gap_of, solve_exactly, with_checked_bounds
from oracle.equilibrium.leaders import leaders_of

POWER = 1e-6  # MW


def _nearest_to_cost(auction: Auction, firm: int, outcome: Outcome) -> Outcome:
    """Of the many offers that give this dispatch and these prices, those that depart least from cost."""
    book, offers, accepted = auction.book, outcome.offers.copy(), outcome.accepted.copy()
    for blocks in auction.units_of([firm]):
        low, high, price = book.minimum[0, blocks], book.capacity[0, blocks], outcome.prices[book.bus[blocks]]
        accepted[blocks] = low + fill((accepted[blocks] - low).sum(), high - low)
        asked = auction.at_cost[blocks]
        asked = np.where(accepted[blocks] > low + POWER, np.minimum(asked, price), asked)
        asked = np.where(accepted[blocks] < high - POWER, np.maximum(asked, price), asked)
        offers[blocks] = np.maximum.accumulate(np.where(high > low, asked, np.minimum(asked, price)))
        offers[blocks] = np.round(np.maximum(offers[blocks], auction.floor), 9) + 0.0
    return auction.settle(offers, accepted, outcome.prices)


def solve_mpec(auction: Auction, firm: int, offers: np.ndarray, time_limit: float = TIME_LIMIT) -> Solved:
    """The firm's own entries in `offers` are ignored. Ties go its way, as they would if it asked a hair less."""
    deadline = time.monotonic() + time_limit

    def solve(widenings: int, _: Solved | None) -> Solved:
        leaders = leaders_of(auction, [firm], offers, widenings)
        binaries, complementary = leaders.complementary()
        result = solve_exactly(leaders.profit(), leaders.feasible() + complementary, binaries, deadline)
        if result.objective is None:
            return Solved(result.status, None, None, None, leaders.standing)
        outcome = leaders.outcome(result)
        if not auction.pay_as_bid:
            outcome = _nearest_to_cost(auction, firm, outcome)
        profit = float(outcome.profits[firm])
        return Solved(result.status, outcome, profit, gap_of(result, result.objective), leaders.standing)

    response = with_checked_bounds(solve)
    if response.status == "infeasible":
        raise SolverError(f"The solver found no offers at all for {auction.name(firm)}, though the market clears.")
    return response
