"""Regret matching, followed by hand, and held against the coarse correlated equilibria."""

import numpy as np
import pytest

from scenarios import load
from simulator import MarketModel
from tests.agents.test_other_learners import DUOPOLY, RAMPED

MATCHING = {"learning.algorithm": "regret-matching"}
# No pure Nash state: the firms undercut each other for ever.
EDGEWORTH = {
    "loads": 150,
    "market": {"pricing": "pay-as-bid"},
    "gencos": [{"name": name, "capacity": 100, "cost": 0, "bids": list(range(5, 101, 5))} for name in "AB"],
}


def test_it_draws_in_proportion_to_what_each_bid_would_have_gained():
    # A's profit for its bids of 12, 20 and 31, where B bids 30 and where it bids 15.
    profits, regrets = np.array([[1400, 1400, 630], [350, 300, 630]]), np.zeros(3)
    model = MarketModel(load(DUOPOLY, {"gencos.A.learning.algorithm": "regret-matching"}))
    for _ in range(40):
        weights = regrets.clip(0) if regrets.max() > 0 else np.ones(3)
        np.testing.assert_allclose(model.traders[0].policy(), weights / weights.sum())
        model.step()
        own, other = model.state[0]
        regrets += profits[other] - profits[other, own]
        np.testing.assert_allclose(model.traders[0].q[0, 0], regrets)


# The coarse ranges are from linear programs over the whole tables.
@pytest.mark.parametrize(("source", "least", "most"), [("five-bus", 27, 50.8592), (EDGEWORTH, 66.6667, 85.0822)])
def test_its_average_play_lies_in_the_coarse_range_and_is_what_a_run_reports(source, least, most):
    setup = MarketModel(load(source, MATCHING)).setup
    for run in range(5):
        model = MarketModel(setup, run, history=5000)
        model.fast_forward()
        ending, price = model.ending(), model.game.play(model.recent_states).price.mean()
        assert least <= price <= most
        assert ending.averaged
        assert model.game.play(ending.states).price.mean() == pytest.approx(price, rel=0.03)
        assert ending.settled or np.array_equal(ending.states, model.recent_states[99::100])


def test_beside_a_learner_that_explores_it_is_frozen_at_its_greatest_regret():
    model = MarketModel(load(DUOPOLY, {"gencos.A.learning.algorithm": "regret-matching"}))
    model.fast_forward()
    ending = model.ending()
    assert not ending.averaged
    assert ending.states[:, 0, 0].tolist() == [model.traders[0].q.argmax()]


def test_it_keeps_to_its_ramp():
    model = MarketModel(load(RAMPED, MATCHING), history=300)
    model.fast_forward(300)
    assert abs(np.diff(model.recent_states[:, :, 0], prepend=0)).max() == 1
    assert np.isfinite(model.traders[0].q).all()
