"""Forced deviations and best replies, against plain loops over the learners' tables."""

import itertools

import numpy as np
import pytest

from benchmarks import calvano
from scenarios import load
from simulator import MarketModel
from simulator.study.evidence import probing
from simulator.study.evidence.deviations import RISE, TEMPTING_CUT
from simulator.study.evidence.probing import probe
from simulator.study.model import set_up

SHAPE = (7, 7, 5)


@pytest.fixture(scope="module")
def setup():
    return set_up(load("five-bus", {"learning.memory": "bids", "learning.rounds": 20_000}))


@pytest.fixture(scope="module", params=range(3))
def learned(request, setup):
    """A run; the profits in each state; and the state that its frozen players answer each state with."""
    model = MarketModel(setup, request.param)
    model.fast_forward()
    for trader in model.traders:
        trader.q[:] += np.random.default_rng(0).random(trader.q.shape) * 1e-3  # so that no best action is tied
    states = np.array(list(itertools.product(*map(range, SHAPE))))
    answers = np.ravel_multi_index([trader.q[0].argmax(axis=1) for trader in model.traders], SHAPE)
    cycle = np.ravel_multi_index(model.ending().states[:, 0].T, SHAPE)
    return model, model.game.play(states[:, None]).profits[:, 0], answers, cycle


def changed(state, player, action):
    actions = list(np.unravel_index(state, SHAPE))
    actions[player] = action
    return np.ravel_multi_index(actions, SHAPE)


def present_value(state, profits, answers):
    total = 0
    for day in range(400):
        total, state = total + 0.9**day * profits[state], answers[state]
    return total


def test_forced_undercuts_gain_what_playing_them_out_gains(learned, setup):
    model, profits, answers, cycle = learned
    trials, expected = probe(model.frozen(), setup.moves, 0.01).trials, []
    for state, player in itertools.product(cycle, range(3)):
        own = profits[:, player]
        cuts = [changed(state, player, action) for action in range(np.unravel_index(state, SHAPE)[player])]
        if cuts and own[best := max(cuts, key=own.__getitem__)] > own[state] + 0.01:
            gain = present_value(best, own, answers) - present_value(state, own, answers)
            back = changed(answers[best], player, np.unravel_index(answers[state], SHAPE)[player])
            expected.append((player, own[best] - own[state], gain, own[back] < own[answers[state]] - 0.01))
    found = trials[trials["kind"] == TEMPTING_CUT][["player", "day_gain", "gain", "answered"]].tolist()
    assert expected
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_best_replies_are_those_of_value_iteration(learned, setup):
    model, profits, answers, cycle = learned
    expected = []
    for player, count in enumerate(SHAPE):
        options = np.array([[changed(answer, player, action) for action in range(count)] for answer in answers])
        best = np.zeros(len(answers))  # by yesterday's state
        for _ in range(400):
            best = (profits[options, player] + 0.9 * best[options]).max(axis=1)
        expected.append(0.1 * np.mean(best[cycle] - present_value(answers[cycle], profits[:, player], answers)))
    np.testing.assert_allclose(probe(model.frozen(), setup.moves, 0).reply_gains, expected, atol=1e-6)


def test_a_probe_that_runs_out_of_clearings_says_so(learned, setup, monkeypatch):
    whole = probe(learned[0].frozen(), setup.moves, 0.01)
    monkeypatch.setattr(probing, "FORCING", 1)
    part = probe(learned[0].frozen(), setup.moves, 0.01)
    assert (whole.complete, part.complete) == (True, False)
    assert 0 < len(part.trials) < len(whole.trials)


def test_a_disco_undercuts_by_interrupting_less():
    setup = set_up(load("three-node", {"learning.algorithm": "fixed"}))
    trials = probe(MarketModel(setup).frozen(), setup.moves, 0.01).trials
    # Both withhold all that they can, so nobody has a rise; the Disco has a choice only in the second hour.
    assert trials[["hour", "player"]].tolist() == [(0, 0), (1, 0), (1, 1)]
    assert RISE not in trials["kind"]


@pytest.mark.slow
def test_calvano_s_duopoly_in_short():
    assert calvano.profits_at(np.full(2, calvano.NASH_PRICE)) == pytest.approx(calvano.NASH_PROFIT, abs=1e-5)
    assert calvano.profits_at(np.full(2, calvano.MONOPOLY_PRICE)) == pytest.approx(calvano.MONOPOLY_PROFIT, abs=1e-5)
    setup = calvano.logit_setup()
    runs = [calvano.play_to_rest(setup, number) for number in range(8)]
    # The published mean, within three standard errors of eight runs.
    assert np.mean([one.profit_gain for one in runs]) == pytest.approx(0.849, abs=3 * 0.112 / 8**0.5)
    trials = np.concatenate([one.probe.trials for one in runs])
    assert trials["pays"][trials["kind"] == TEMPTING_CUT].mean() < 0.5
