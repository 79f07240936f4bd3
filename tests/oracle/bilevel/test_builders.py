import cvxpy as cp
import numpy as np
import pytest

from market.errors import SolverError
from market.formulation.book import open_book
from market.formulation.kinds import Kind
from market.formulation.offers import make_offers
from oracle.bilevel.bounds import multiplier_bounds, reduced
from oracle.bilevel.conditions import complementary, dual_of, primal_of
from oracle.bilevel.lower_level import lower_level
from oracle.bilevel.milp import Milp
from tests.markets import genco, market


def knapsack(sos):
    taken, spare = cp.Variable(3, boolean=True), cp.Variable(2)
    constraints = [np.array([2, 3, 4]) @ taken <= 6, spare >= 0, spare <= [1, 2]]
    objective = cp.Maximize(np.array([3, 4, 6]) @ taken + cp.sum(spare) + 10)
    return Milp(objective, constraints, [(spare[:1], spare[1:])] if sos else []), taken


@pytest.mark.parametrize("sos", [False, True])
def test_a_program_is_solved_again_with_cuts_and_bounds(sos):
    milp, taken = knapsack(sos)
    rest = 12 if sos else 13
    best = milp.solve()
    assert (best.status, best.objective) == ("optimal", pytest.approx(9 + rest))
    assert best.value(2 * taken) == pytest.approx([2, 0, 2])
    assert milp.solve(no_goods=[milp.columns(taken)[[0, 2]]]).objective == pytest.approx(7 + rest)
    milp.restrict(taken, lower=1)
    assert milp.solve().status == "infeasible"
    milp.restrict(taken, upper=[0, 1, 0])
    assert milp.solve().objective == pytest.approx(4 + rest)
    milp.restrict(taken)
    assert milp.solve().objective == pytest.approx(9 + rest)


@pytest.mark.parametrize("sos", [False, True])
@pytest.mark.parametrize("seconds", [0, 0.05])
def test_a_time_limit_is_not_infeasibility(sos, seconds):
    weights = np.random.default_rng(0).integers(100, size=(6, 50))  # a market-split problem, known to be hard
    taken = cp.Variable(50, boolean=True)
    constraints = [weights @ taken == weights.sum(axis=1) // 2]
    result = Milp(cp.Minimize(0), constraints, [(taken[:1], taken[1:2])] if sos else []).solve(seconds)
    assert (result.status, result.objective) == ("time-limit", None)
    with pytest.raises(SolverError):
        result.value(taken)


def two_buses():
    book = open_book(market([genco("A", 1, 100, 10), genco("B", 2, 100, 30)], {2: 80}, [(1, 2, 0.1, 50)]))
    offers = make_offers(book, {})
    return book, lower_level(book, range(1), offers.price[None], offers.upper[None])


@pytest.mark.parametrize("explicit", [False, True])
@pytest.mark.parametrize("reduce", [False, True])
def test_the_conditions_give_the_dispatch_and_prices(explicit, reduce):
    book, level = two_buses()
    level = reduced(level, book.kind == Kind.LOAD) if reduce else level
    primal, dual, bounds = primal_of(level), dual_of(level, level.cheapest, explicit=explicit), multiplier_bounds(level)
    _, low = complementary(primal.above_low, dual.at_low, level.width, bounds.at_low)
    _, high = complementary(primal.below_high, dual.at_high, level.width, bounds.at_high)
    result = Milp(cp.Minimize(0), primal.balanced + primal.within_limits + dual.feasible + low + high).solve()
    assert bounds.proven
    assert result.value(primal.accepted) == pytest.approx([50, 30] if reduce else [50, 30, 80])
    assert result.value(dual.prices) == pytest.approx([10, 30])
    assert bounds.at_high[-1] == pytest.approx(20, abs=0.01)
