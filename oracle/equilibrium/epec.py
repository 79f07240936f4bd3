"""The best stationary point of the EPEC. Whether it is an equilibrium is for a `Judge` to say."""

import time
from dataclasses import dataclass

import cvxpy as cp

from market.errors import InputError, SolverError
from oracle.bilevel.conditions import Constraints
from oracle.equilibrium.auction import Auction, Outcome
from oracle.equilibrium.exactly import TIME_LIMIT, Solved, gap_of, solve_exactly, with_checked_bounds
from oracle.equilibrium.leaders import Leaders
from oracle.equilibrium.points import NoPoint, Stationary
from oracle.equilibrium.regret import Judge
from oracle.equilibrium.stationarity import Stationarity, stationarity_of

MAXIMISED = {"welfare": "welfare", "profit": "producer_profit"}
GAMMA = 5.0
GAMMAS = (0.01, 1e4)  # Beyond these, 1/γ of a margin is lost in the solver's tolerances, or dwarfs the prices.


@dataclass(frozen=True)
class Epec:
    """What to maximise over the stationary points at γ: welfare, or the profit of all sellers together."""

    objective: str = "welfare"
    gamma: float = GAMMA
    time_limit: float = TIME_LIMIT

    def __post_init__(self) -> None:
        if self.objective not in MAXIMISED:
            raise InputError(f"There is no objective '{self.objective}'. Choose welfare or profit.")
        if not GAMMAS[0] <= self.gamma <= GAMMAS[1]:
            raise InputError(f"γ is {self.gamma:g}. Give a number from {GAMMAS[0]:g} to {GAMMAS[1]:,g}.")
        if not self.time_limit > 0:
            raise InputError(f"The time limit is {self.time_limit:g}. Give a number of seconds above 0.")

    def value_of(self, outcome: Outcome) -> float:
        return outcome.split[MAXIMISED[self.objective]]


def _aims(leaders: Leaders, objective: str) -> tuple[cp.Expression, cp.Expression]:
    """What is maximised, and what decides among its optima."""
    welfare, profit = leaders.welfare(), leaders.profit(followers=True)
    return (welfare, -profit) if objective == "welfare" else (profit, welfare)


def _constant(leaders: Leaders, objective: str) -> float:
    """What the program's objective leaves out: fixed profits, and the value of loads that are never shed."""
    auction, blocks = leaders.auction, leaders.level.blocks
    fixed, worth = auction.truthful.fixed_profit[0], auction.book.value * auction.truthful.upper[0]
    if objective == "profit":
        return float(fixed[: len(auction.market.gencos)].sum())
    return float(fixed.sum() + worth.sum() - worth[blocks].sum())


def _try(program: Stationarity, aim: cp.Expression, more: Constraints, deadline: float) -> Outcome | None:
    """The optimum of a side problem, which the answer can do without."""
    try:
        result = solve_exactly(aim, program.constraints + more, program.binaries, deadline)
    except SolverError:
        return None
    return program.leaders.outcome(result) if result.status == "optimal" else None


def _supporting_offers(program: Stationarity, outcome: Outcome, deadline: float) -> Outcome | None:
    """Of the offers that make this dispatch and these prices stationary, if any, those nearest to cost."""
    leaders = program.leaders
    departure, away = cp.Variable(leaders.level.size), leaders.cost - leaders.true_cost
    kept = [leaders.primal.accepted == outcome.accepted[leaders.level.blocks], leaders.dual.prices == outcome.prices]
    if leaders.auction.pay_as_bid:
        kept.append(leaders.profit(followers=True) == outcome.split["producer_profit"] - _constant(leaders, "profit"))
    return _try(program, -(leaders.own @ departure), [departure >= away, departure >= -away, *kept], deadline)


def solve_epec(auction: Auction, epec: Epec, known: Outcome | None = None, *, refine: bool = True) -> Solved:
    """Many points share the best value. With `refine`, the most welfare goes with the least profit, and the reverse.

    If the `known` dispatch and prices are stationary and nothing beats them, they are the answer.
    """
    deadline = time.monotonic() + epec.time_limit

    def solve(widenings: int, narrower: Solved | None) -> Solved:
        program = stationarity_of(auction, epec.gamma, widenings)
        leaders, (first, second) = program.leaders, _aims(program.leaders, epec.objective)
        constant = _constant(leaders, epec.objective)
        best = narrower.outcome if narrower else known and _supporting_offers(program, known, deadline)
        better = [first >= epec.value_of(best) - constant + leaders.resolution] if best else []
        result = solve_exactly(first, program.constraints + better, program.binaries, deadline)
        status = "optimal" if best and result.status == "infeasible" else result.status
        if result.objective is not None:
            best = leaders.outcome(result)
            if refine and status == "optimal":
                best = _try(program, second, [first >= result.objective - 1e-7], deadline) or best
                best = _supporting_offers(program, best, deadline) or best
        if best is None:
            return Solved(status, None, None, None, leaders.standing)
        value = epec.value_of(best)
        return Solved(status, best, value, gap_of(result, value - constant), leaders.standing)

    return with_checked_bounds(solve)


def verified(judge: Judge, epec: Epec, solved: Solved) -> Stationary:
    point = NoPoint() if solved.outcome is None else judge.verify(solved.outcome)
    return Stationary(*solved.standing, epec.objective, epec.gamma, point)
