"""Finding the suspicious states by clearing them all."""

import numpy as np
import pytest

import scenarios
from benchmarks.bilevel import published
from market.game import Game
from market.game.space import space_of
from oracle.bilevel.census import suspicious_days
from tests.markets import genco, market, random_market
from tests.oracle.bilevel.test_forms import brute_force


def census(market, **options):
    game = Game(market)
    states = space_of(game, range(market.hours)).states(np.arange(game.size))
    return states, suspicious_days(game, states, 0.01, **options)


@pytest.mark.parametrize("name", [name for name in published() if name.rpartition("-")[0] in ("small", "medium")])
def test_the_counts_are_the_published_ones(name):
    assert census(scenarios.load(name).market)[1].sum() == published()[name]["suspicious"]


@pytest.mark.parametrize("ties", ["pro-rata", "first"])
@pytest.mark.parametrize("seed", [0, 17, 33, 53])
def test_the_states_are_those_of_brute_force(seed, ties):
    case = random_market(seed, ties=ties)
    states, found = census(case)
    assert {tuple(state.ravel()) for state in states[found == 1]} == brute_force(Game(case)).keys()


def test_ties_go_to_the_sellers_or_are_left_open():
    # At equal bids A is filled first, but B could share the load. A no-load cost is no part of λ.
    firms = [genco(name, 1, 100, 10, unit={"no_load_cost": 1e4}, bids=[20, 30]) for name in "AB"]
    case = market(firms, {1: 50}, ties="first")
    assert census(case)[1].tolist() == [1, 0, 0, 1]
    np.testing.assert_equal(census(case, most_ties=1)[1], [1, 0, 0, np.nan])
