from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

from oracle.bilevel.milp import Milp
from oracle.equilibrium.auction import open_auction
from oracle.equilibrium.epec import Epec, solve_epec, verified
from oracle.equilibrium.regret import Judge
from scenarios import load
from tests.markets import random_market

CONGESTED = ["grid.lines.1-3.limit=20"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "changes", "objective", "value"),
    [
        ("three-producers", [], "welfare", 5980),
        ("three-producers-triopoly", [], "welfare", 5980),
        ("three-producers", [], "profit", 3050),
        ("three-producers-triopoly", [], "profit", 4875),
        ("three-producers", CONGESTED, "welfare", 5912.5),
        ("three-producers", [*CONGESTED, "grid.lines.1-2.limit=4"], "welfare", 5896),
        ("three-producers", ["grid.lines.1-2.limit=3"], "welfare", 5938),  # the thesis's Table 9
    ],
)
def test_the_reference_values(name, changes, objective, value):
    solved = solve_epec(open_auction(load(name, changes).market), Epec(objective), refine=False)
    assert (solved.value, solved.gap, solved.exact) == (pytest.approx(value, abs=1e-4), 0, True)


def textbook_optimum(auction, objective, gamma):
    """The Lagrangian's derivatives as they come, in bus prices and with SOS1 pairs: no bound, cut or reduction."""
    book, grid, pairs = auction.book, auction.market.grid, []
    limited = np.flatnonzero(np.isfinite(grid.flow_bounds[1]))
    factors, limit = grid.ptdf(limited), grid.flow_bounds[1][limited]
    islands = (grid.island == np.arange(len(grid.references))[:, None]).astype(float)
    inject, size, cost = book.injection.toarray(), book.capacity[0], book.sign * book.value
    rows = np.vstack([np.eye(len(book)), -np.eye(len(book)), factors @ inject, -factors @ inject])
    most, leading = np.r_[size, 0 * size, limit, limit], auction.owned_by(auction.firms)
    on_lines = np.vstack([np.zeros((2 * len(book), len(grid.buses))), factors, -factors])

    offer, x, energy, rent = (cp.Variable(n) for n in (len(book), len(book), len(islands), len(most)))
    price = islands.T @ energy - on_lines.T @ rent
    constraints = [islands @ inject @ x == 0, offer == inject.T @ islands.T @ energy - rows.T @ rent]
    constraints.append(offer[~leading] == (book.sign * auction.at_cost)[~leading])
    pairs.append((most - rows @ x, rent))
    for firm in auction.firms:
        own = auction.owned_by([firm])
        order = np.eye(len(book)) - np.eye(len(book), k=-1) * (book.unit == np.roll(book.unit, 1))[:, None]
        balance, bound, twin, rising = (cp.Variable(n) for n in (len(islands), len(most), len(book), own.sum()))
        margin, sold = cp.multiply(own, inject.T @ price - cost), inject @ cp.multiply(own, x)
        constraints += [
            gamma * offer - margin == inject.T @ islands.T @ balance - rows.T @ bound,  # by the dispatch
            (gamma * x - twin - order[own].T @ rising)[own] == 0,  # by the offers
            islands @ (inject @ twin - sold) == 0,  # by the price of energy
        ]
        pairs += [(most - rows @ x, bound), (order[own] @ offer, rising)]
        pairs.append((gamma * most - rows @ twin + on_lines @ sold, rent))  # by the limits' multipliers
    welfare = -cost @ x
    buyers_and_grid = (book.buys * size) @ rent[: len(book)] + np.r_[limit, limit] @ rent[2 * len(book) :]
    aim = welfare if objective == "welfare" else welfare - buyers_and_grid
    return Milp(cp.Maximize(aim), constraints, pairs).solve(60)


def small_auction(seed):
    whole = random_market(seed, two_sided=True, lost_load_price=70)
    gencos = tuple(replace(one, units=one.units[:1], strategic=at < 2) for at, one in enumerate(whole.gencos[:3]))
    discos = tuple(replace(one, external_price=one.retail_price) for one in whole.discos)
    return open_auction(replace(whole, gencos=gencos, discos=discos))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_the_milp_agrees_with_the_textbook_conditions(seed):
    auction, epec = small_auction(seed), Epec(("welfare", "profit")[seed % 2], (5, 2, 20)[seed % 3])
    expected = textbook_optimum(auction, epec.objective, epec.gamma)
    assert expected.status == "optimal"
    assert solve_epec(auction, epec).value == pytest.approx(expected.objective, abs=0.01)


@pytest.mark.slow
def test_a_stationary_point_is_not_called_nash_when_a_firm_can_gain():
    auction = open_auction(load("three-producers", CONGESTED).market)
    told = verified(Judge(auction, 0.01), Epec(), solve_epec(auction, Epec())).point
    assert told.prices == {"1": 6, "2": 10.5, "3": 15}
    assert (told.producer_profit, told.consumer_surplus, told.nash) == (1730, 3912.5, False)
    deviation = np.array(auction.at_cost)
    deviation[auction.book.blocks_of(0)] = [1, 14.99, 5, 5, 2, 2]
    deviation[auction.book.blocks_of(1)] = [block.price for block in told.offers["J2"]]
    gain = auction.clear(deviation).profits[0] - told.profits["J1"]
    assert 300 < gain <= told.regret["J1"]


def test_a_time_limit_gives_the_best_point_and_its_gap(monkeypatch):
    solve = Milp.solve

    def cut_short(milp, time_limit=np.inf):
        result = solve(milp, time_limit)
        return replace(result, status="time-limit", bound=result.objective + 40) if time_limit < np.inf else result

    monkeypatch.setattr(Milp, "solve", cut_short)
    auction, epec = open_auction(load("three-producers").market), Epec("profit")
    told = verified(Judge(auction, 1e6), epec, solve_epec(auction, epec))
    assert (told.status, told.point.producer_profit, told.gap) == ("time-limit", 3050, 40)
    assert (told.point.nash, told.point.verdict) == (False, "unverified")
