import itertools

import numpy as np
import pytest

from market import Game
from market.game.space import space_of
from oracle.extremes import extreme_days
from oracle.prediction import StateSet
from scenarios import load


@pytest.mark.parametrize("seed", range(8))
def test_the_extreme_days_have_the_mean_prices_that_brute_force_finds(seed):
    rng = np.random.default_rng(seed)
    firm = {"name": "A", "capacity": 200, "cost": 5, "bids": sorted(rng.choice(np.arange(10, 30), 2, False).tolist())}
    buyer = {"name": "D", "demand": rng.integers(90, 150, 3).tolist(), "retail_price": 40, "interruptions": [0, 40, 80]}
    game = Game(load({"gencos": [firm], "discos": [buyer]}).market)
    sets = [StateSet(3, space_of(game, hours).states(rng.choice(6, 3, False))) for hours in game.stages]

    def prices(days):
        played = game.play(np.array(days))
        return played.total("consumer_cost").sum(axis=1) / played.total("served").sum(axis=1)

    every = prices([np.concatenate(day) for day in itertools.product(*(one.states for one in sets))])
    found = prices(extreme_days(game, sets))
    np.testing.assert_allclose(found, [every.min(), every.max()])
