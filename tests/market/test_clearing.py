"""Cases worked by hand, through both engines."""

import math
from dataclasses import replace

import numpy as np
import pytest

from market import Action, Game, InputError, clear
from market.clearing.infeasibility import _CAUSES
from market.data.grid import Line, Link
from market.data.participants import Block, GenCo, Unit
from market.formulation.constraints import CONSTRAINTS
from scenarios import load
from tests.markets import disco, genco, market


@pytest.fixture(params=["cvxpy", "compiled"])
def cleared(request):
    if request.param == "cvxpy":
        return clear
    return lambda one: Game(one).clear(np.zeros((one.hours, 0), int))


def hour(table, number=1):
    return table.loc[number].to_dict()


def test_a_full_line_separates_prices(cleared):
    result = cleared(market([genco("A", 1, 100, 10), genco("B", 2, 100, 30)], {2: 80}, [(1, 2, 0.1, 50)]))
    assert hour(result.prices) == {"1": 10, "2": 30}
    assert hour(result.flows) == {"1-2": 50}
    assert result.congested == [["1-2"]]
    assert hour(result.totals)["congestion_rent"] == 1000
    assert not result.tied


@pytest.mark.parametrize(("ties", "expected"), [("pro-rata", [25, 75]), ("first", [100, 0]), ("last", [0, 100])])
def test_tie_rules(cleared, ties, expected):
    result = cleared(market([genco("A", 1, 100, 20), genco("B", 1, 300, 20)], {1: 100}, ties=ties))
    assert list(result.dispatch.loc[1]) == expected
    assert result.tied


@pytest.mark.parametrize("names", ["AB", "BA"])
def test_equal_offers_share_equally_in_either_order(cleared, names):
    result = cleared(market([genco(name, 1, 100, 20) for name in names], {1: 100}))
    assert hour(result.dispatch) == {"A": 50, "B": 50}


def test_a_line_bends_the_pro_rata_split(cleared):
    result = cleared(market([genco("A", 1, 100, 20), genco("B", 2, 100, 20)], {2: 100}, [(1, 2, 0.1, 30)]))
    assert hour(result.dispatch) == {"A": 30, "B": 70}


def test_the_last_accepted_offer_sets_the_price(cleared):
    assert hour(cleared(market([genco("A", 1, 50, 10), genco("B", 1, 50, 30)], {1: 50})).prices) == {"1": 10}


def test_an_offer_and_a_bid_at_one_price_clear(cleared):
    result = cleared(market([genco("A", 1, 100, 20)], discos=[disco("D", 1, 100, 20)]))
    assert hour(result.dispatch) == {"A": 100}
    assert hour(result.purchases) == {"D": 100}


def test_a_unit_behind_a_full_line_gets_its_own_offer(cleared):
    result = cleared(market([genco("A", 1, 50, 10), genco("B", 2, 100, 30)], {2: 80}, [(1, 2, 0.1, 50)]))
    assert hour(result.prices) == {"1": 10, "2": 30}


def test_with_every_unit_at_its_minimum_a_hair_more_load_sets_the_price(cleared):
    must_run = genco("A", 1, 100, 10, unit={"minimum": (40.0,)})
    # The second island has a least price, and keeps it.
    firms = [must_run, genco("B", 1, 100, 30), genco("C", 2, 50, 15), genco("D", 2, 50, 35)]
    assert hour(cleared(market(firms, {1: 40, 2: 50})).prices) == {"1": 10, "2": 15}


def test_a_ramp_makes_a_negative_price(cleared):
    slow = genco("A", 1, 200, 10, hours=2, unit={"ramp_up": 20, "ramp_down": 20})
    result = cleared(market([slow, genco("B", 1, 200, 50, hours=2)], {1: [50, 100]}, hours=2))
    assert list(result.prices["1"]) == [-30, 50]
    assert list(result.dispatch["A"]) == [50, 70]


def test_the_first_hour_ramps_from_the_initial_output(cleared):
    slow = genco("A", 1, 200, 10, unit={"ramp_up": 20, "initial_output": 10})
    assert hour(cleared(market([slow, genco("B", 1, 200, 50)], {1: 100})).dispatch) == {"A": 30, "B": 70}


def test_each_island_has_its_own_price(cleared):
    lines = [(1, 2, 0.1, math.inf), (3, 4, 0.1, math.inf)]
    result = cleared(market([genco("A", 1, 100, 10), genco("B", 3, 100, 30)], {2: 20, 4: 20}, lines))
    assert hour(result.prices) == {"1": 10, "2": 10, "3": 30, "4": 30}


def test_bus_names_are_kept(cleared):
    lines = [(400, 7, 0.1, 50), (7, 2, 0.1, math.inf)]
    result = cleared(market([genco("A", 400, 100, 10), genco("B", 2, 100, 30)], {7: 80}, lines))
    assert hour(result.prices) == {"400": 10, "7": 30, "2": 30}


def test_a_negative_reactance_works(cleared):
    # The path through bus 3 has reactance 0.3 - 0.1, twice that of the direct line.
    lines = [(1, 2, 0.1, math.inf), (1, 3, 0.3, math.inf), (3, 2, -0.1, math.inf)]
    assert hour(cleared(market([genco("A", 1, 100, 10)], {2: 90}, lines)).flows) == {"1-2": 60, "1-3": 30, "3-2": 30}


def test_a_phase_shifter_drives_a_loop_flow(cleared):
    plain = market([genco("A", 1, 10, 10)], lines=[(a, b, 0.1, math.inf) for a, b in ((1, 2), (2, 3), (3, 1))])
    shifted = (Line("1-2", "1", "2", 0.1, offset=100 * math.radians(10) / 0.1), *plain.grid.lines[1:])
    flows = cleared(replace(plain, grid=replace(plain.grid, lines=shifted))).flows
    assert list(flows.loc[1]) == pytest.approx([58.18] * 3, abs=0.005)


def test_a_lossy_dc_line_joins_islands(cleared):
    apart = market([genco("A", 1, 200, 9), genco("B", 2, 100, 30)], {2: 45})
    result = cleared(replace(apart, grid=replace(apart.grid, links=(Link("dc", "1", "2", 0, 100, 0.9),))))
    assert hour(result.prices) == {"1": 9, "2": 10}
    assert hour(result.flows) == {"dc": 50}


def test_load_that_cannot_be_served_is_shed(cleared):
    result = cleared(market([genco("A", 1, 60, 10)], {1: 100}, lost_load_price=500))
    assert hour(result.prices) == {"1": 500}
    assert hour(result.totals)["shed"] == 40
    assert hour(result.profits) == {"A": 60 * 490}


def test_output_that_cannot_be_used_is_refused(cleared):
    with pytest.raises(InputError, match="No dispatch is possible in hour 1"):
        cleared(market([genco("A", 1, 100, 10, unit={"minimum": (80.0,)})], {1: 50}))


def test_quadratic_costs_meet_at_equal_marginal_cost():
    firms = [GenCo(name, (Unit(name, "1", (Block((100.0,), cost, 0.2),)),)) for name, cost in (("A", 10), ("B", 14))]
    result = clear(market(firms, {1: 100}))
    assert hour(result.dispatch) == pytest.approx({"A": 60, "B": 40}, abs=1e-4)
    assert hour(result.prices) == pytest.approx({"1": 22}, abs=1e-4)
    assert hour(result.totals)["production_cost"] == pytest.approx(600 + 360 + 560 + 160, abs=1e-3)


def test_a_unit_withholds_its_dearest_block_first():
    firm = GenCo("A", (Unit("A", "1", (Block((50.0,), 10), Block((50.0,), 20))),))
    result = clear(market([firm, genco("B", 1, 100, 30)], {1: 100}), {"A": Action(share=0.6)})
    assert hour(result.profits)["A"] == 50 * 20 + 10 * 10


def test_a_disco_buys_outside_what_the_market_does_not_give_it():
    buyer = replace(disco("D", 1, 100, 40), external_price=45, interruption_cost=2)
    result = clear(market([genco("A", 1, 50, 10)], discos=[buyer]), {"D": Action(bid=30, interrupt=20)})
    assert hour(result.prices) == {"1": 30}
    assert hour(result.profits)["D"] == 40 * 80 - 30 * 50 - 45 * 30 - 2 * 20


@pytest.mark.parametrize(
    ("offers", "cuts", "prices", "seller", "buyer"),
    [
        ([200, 200], [0, 0], [[6, 6, 6], [6, 9, 8]], 0, 740),
        ([199, 199], [0, 0], [[8, 8, 8], [6, 9, 8]], 398, 540),
        ([199, 199], [0, 20], [[8, 8, 8], [8, 8, 8]], 796, 560),
    ],
)
def test_three_node_cases_of_jabbari_zideh_and_mohtavipour(offers, cuts, prices, seller, buyer):
    game = Game(load("three-node").market)
    actions = {"A": [Action(offer=one) for one in offers], "D1": [Action(interrupt=one) for one in cuts]}
    state = game.state_of({"A": {"offer": offers}, "D1": {"interrupt": cuts}})
    for result in (clear(game.market, actions), game.clear(state)):
        assert result.prices.to_numpy().tolist() == prices
        assert list(result.profits.sum()[["A", "D1"]]) == [seller, buyer]


def test_every_breach_of_a_constraint_has_words():
    """One without them would be blamed on the solver's tolerance."""
    assert {side for one in CONSTRAINTS for side in (one.below, one.above) if side} <= _CAUSES.keys()
