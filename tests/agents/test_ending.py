"""Whether a run had come to rest."""

import numpy as np
import pytest

from scenarios import load
from simulator import MarketModel
from simulator.study.experiment import play_runs
from simulator.study.model import set_up


@pytest.mark.parametrize("memory", ["none", "price"])
def test_steady_compares_greedy_play_over_the_last_tenth_with_its_end(memory):
    setup, flags = set_up(load("five-bus", {"learning.memory": memory})), []
    for run in range(12):
        model, prices = MarketModel(setup, run), []
        for rounds in [4500] + [50] * 10:
            model.fast_forward(rounds, collect=False)
            day = model.game.play(model.ending().states)
            prices.append(day.total("consumer_cost").sum() / day.total("served").sum())
        flags.append(bool((abs(np.array(prices) / prices[-1] - 1) <= 0.02).all()))
    assert [run.ending.steady for run in play_runs(setup, range(12), jobs=1)] == flags
    assert set(flags) == {True, False}


@pytest.mark.slow
def test_both_gaits_give_the_same_flags():
    setup = set_up(load("five-bus", {"learning": {"rounds": 200, "runs": 12, "discount": 0}}))
    stepped, forwarded = ([run.ending.steady for run in play_runs(setup, jobs=1, stepwise=gait)] for gait in (1, 0))
    assert stepped == forwarded
    assert set(stepped) == {True, False}


def test_myopic_learners_are_steady_although_their_policies_keep_changing():
    endings = [run.ending for run in play_runs(set_up(load("five-bus", {"learning.discount": 0})), range(30), jobs=1)]
    assert np.mean([one.steady for one in endings]) > 0.8
    assert np.mean([one.converged for one in endings]) < 0.2


@pytest.mark.parametrize("algorithm", ["fixed", "regret-matching"])
def test_it_is_unknown_before_the_last_tenth_and_known_after_a_single_round(algorithm):
    model = MarketModel(load("five-bus", {"learning.algorithm": algorithm}))
    model.fast_forward(100)
    assert model.ending().steady is None
    model = MarketModel(load("five-bus", {"learning": {"algorithm": algorithm, "rounds": 1}}))
    model.fast_forward()
    assert model.ending().steady is True
