import itertools
from dataclasses import dataclass, replace

import numpy as np
import pytest

from market.data.grid import Link
from market.data.participants import Block, GenCo, Unit
from market.errors import InputError
from market.game import Game
from oracle.equilibrium.auction import open_auction
from oracle.equilibrium.mpec import solve_mpec
from oracle.equilibrium.regret import best_response, profit_by_rules
from scenarios import load
from tests.markets import disco, genco, market, random_market


def strategic(whole, *positions):
    gencos = (replace(one, strategic=at in positions) for at, one in enumerate(whole.gencos))
    return replace(whole, gencos=tuple(gencos))


@pytest.mark.parametrize(("firm", "profit"), [(0, 2170), (1, 100), (2, 280)])
def test_best_profits_against_rivals_at_cost(firm, profit):
    auction = open_auction(load("three-producers-triopoly").market)
    response = solve_mpec(auction, firm, auction.at_cost)
    assert (response.value, response.status, response.bounds) == (pytest.approx(profit), "optimal", "proven")
    assert profit_by_rules(auction, firm, response.outcome) == pytest.approx(profit, abs=0.05)


def best_on_a_grid(auction, offers, prices):
    """Each of the first firm's blocks becomes a player, so that the game's engine clears every combination."""
    whole, own = auction.market, auction.book.blocks_of(0)
    parts = [
        (owner, unit, block) for owner, one in enumerate(whole.gencos) for unit in one.units for block in unit.blocks
    ]
    gencos = [
        GenCo(f"B{at}", (Unit(f"B{at}", unit.bus, (block,)),), bids=(prices if owner == 0 else (offers[at],),))
        for at, (owner, unit, block) in enumerate(parts)
    ]
    game = Game(replace(whole, gencos=tuple(gencos)))
    states = np.array(list(itertools.product(range(len(prices)), repeat=len(own))))
    same_unit = np.diff(auction.book.unit[own]) == 0
    states = states[(np.diff(states)[:, same_unit] >= 0).all(axis=1)]
    return game.play(states[:, None]).profits.sum(axis=(1, 2)).max()


RULES = [{}, {"lost_load_price": 70}, {"pricing": "pay-as-bid", "lost_load_price": 70}, {"price_cap": 45}]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(32))
def test_no_offer_on_a_fine_grid_beats_the_best_response(seed):
    whole = random_market(seed, two_sided=True, **RULES[seed % 4])
    discos = tuple(replace(one, bids=None, interruptions=None) for one in whole.discos)
    auction = open_auction(strategic(replace(whole, discos=discos), 0))
    rivals = ~auction.owned_by([0]) & ~auction.book.buys
    offers = np.where(rivals, auction.at_cost + np.random.default_rng(seed).choice([0, 2.5, 10]), auction.at_cost)
    response = solve_mpec(auction, 0, offers)
    # Just under each round price, where a tie would be lost.
    round_prices = np.arange(0, 81, {1: 0.25, 2: 1.25, 3: 5, 4: 10}[len(auction.book.blocks_of(0))])
    prices = np.unique(np.r_[round_prices, round_prices[1:] - 0.001, 9999.999])
    assert response.exact
    assert best_on_a_grid(auction, offers, tuple(prices)) <= response.value + 1e-3
    if "price_cap" not in RULES[seed % 4]:
        # Nor is the profit a fiction: the market's own rules pay it.
        assert profit_by_rules(auction, 0, response.outcome) == pytest.approx(response.value, rel=1e-3, abs=0.01)


def test_a_profit_that_only_a_tied_price_gives_is_marked():
    # At exactly 50 MW any price from the cap up to lost load is valid, and the rules take the lowest.
    auction = open_auction(strategic(market([genco("A", 1, 50, 10)], {1: 50}, price_cap=20, lost_load_price=100), 0))
    told = best_response(auction, 0, solve_mpec(auction, 0, auction.at_cost))
    assert (told.profit, told.rests_on_ties) == (4500, True)
    assert told.profit_by_rules == pytest.approx(500, abs=0.01)


@pytest.mark.parametrize(
    ("unit", "profit"),
    [
        ({}, 1600),  # 80 MW at the rival's 30
        ({"no_load_cost": 100}, 1500),
        ({"initial_output": 20, "ramp_up": 15}, 700),  # 35 MW
        ({"minimum": (60,)}, 1600),
    ],
)
def test_a_unit_s_limits_and_fixed_cost_count(unit, profit):
    auction = open_auction(strategic(market([genco("A", 1, 100, 10, unit=unit), genco("B", 1, 100, 30)], {1: 80}), 0))
    assert solve_mpec(auction, 0, auction.at_cost).value == pytest.approx(profit)


def test_a_lossy_dc_line_carries_the_rival_s_price():
    whole = market([genco("A", 1, 100, 10), genco("B", 2, 100, 30)], {2: 45})
    whole = replace(whole, grid=replace(whole.grid, links=(Link("dc", "1", "2", 0, 80, 0.9, 1),)))
    auction = open_auction(strategic(whole, 0))
    assert solve_mpec(auction, 0, auction.at_cost).value == pytest.approx(50 * (0.9 * 30 - 1 - 10))


@dataclass(frozen=True)
class Hedged(GenCo):
    swaptions: float = 0.0


A = genco("A", 1, 100, 10)


@pytest.mark.parametrize(
    ("whole", "named"),
    [
        (market([Hedged("A", A.units, swaptions=5)], {1: 50}), "a GenCo's swaptions"),
        (market([genco("A", 1, 100, 10, hours=2)], {1: 50}, hours=2), "one hour"),
        (market([GenCo("A", (Unit("A", "1", (Block((9.0,), 1, 0.1),)),))], {1: 5}), "polynomials"),
        (market([genco("A", 1, 9, 1, unit={"minimum": (5,)})], {1: 6}, pricing="pay-as-bid"), "price_cap"),
        (market([A], discos=[disco("D", 1, 0, 30)]), "Nobody buys"),
    ],
)
def test_what_the_programs_cannot_express_is_refused_by_name(whole, named):
    with pytest.raises(InputError, match=named):
        open_auction(strategic(whole, 0))
