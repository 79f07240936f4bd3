"""The verdicts on learned states."""

import json

import numpy as np
import pytest

import scenarios
from market.game import Game
from oracle import predict
from oracle.bilevel import judging, lower_level, parts
from oracle.bilevel.solvers import Answer, HighsSolver
from oracle.settings import OracleSettings
from oracle.two_sided import two_sided_baseline
from simulator.output.json_format import to_json
from simulator.study import bilevel_check
from tests.markets import disco, genco, market, random_market

UNJUDGED = {"suspicious": None, "lambda": None}


def check_states(*arguments, **options):
    found = bilevel_check.check_states(*arguments, **options)
    return to_json(found) | {"states": to_json(found.states), "notes": found.notes}


def five_bus(method, **options):
    game = Game(scenarios.load("five-bus").market)
    bids = [(22, 46, 50), (27, 21, 30), (52, 51, 50)]
    states = [game.state_of({name: {"bid": bid} for name, bid in zip(game.names, one, strict=True)}) for one in bids]
    return check_states(predict(game), np.array(states), method, **options), game, states


@pytest.mark.parametrize("shared", [0, 10**6])
@pytest.mark.parametrize("method", ["big-m", "strong-duality", "active-set-improved", "sos1"])
def test_lambda_is_the_least_margin(monkeypatch, method, shared):
    monkeypatch.setattr(judging, "SHARED_MENU", shared)
    found, game, states = five_bus(method, seconds=60)
    clearings = [game.clear(state) for state in states]
    margins = [((one.offers.price - game.book.value) * one.accepted)[0, :3].min() for one in clearings]
    assert [row["lambda"] for row in found["states"]] == pytest.approx(margins)
    assert [row["suspicious"] for row in found["states"]] == [True, False, True]
    assert json.loads(json.dumps(found))["ending"] == "complete"


def test_a_program_that_is_not_the_markets_gives_no_verdict(monkeypatch):
    monkeypatch.setattr(parts, "lines_that_can_bind", lambda _: np.zeros(0, int))
    monkeypatch.setattr(lower_level, "lines_that_can_bind", lambda _: np.zeros(0, int))
    found, *_ = five_bus("strong-duality")
    assert (found["ending"], found["states"][0]) == ("failed", UNJUDGED)
    assert "not an optimum of the market's own clearing" in found["notes"][0]


def test_exact_gives_the_least_gain():
    found, *_ = five_bus("exact", seconds=60)
    assert found["states"][:2] == [{"suspicious": True, "lambda": 520}, {"suspicious": False, "lambda": 0}]


@pytest.mark.parametrize("shared", [0, 10**6])
@pytest.mark.parametrize("case", [scenarios.load("three-node").market, random_market(0, two_sided=True)])
def test_two_sided_states_get_the_exact_verdict(monkeypatch, case, shared):
    monkeypatch.setattr(judging, "SHARED_MENU", shared)
    game = Game(case)
    states, baseline = (
        game.random_states(16 if shared else 8, np.random.default_rng(0)),
        two_sided_baseline(game, OracleSettings()),
    )
    found = check_states(predict(game), states, "strong-duality", baseline, seconds=60)
    flags = baseline.flags(game.play(states).profits).any(axis=1).tolist()
    assert (found["method"], found["ending"]) == ("exact", "complete")
    assert [row["bilevel_two_sided"] for row in found["states"]] == flags
    assert len(set(flags)) == 2
    assert "Disco" in found["notes"][0]


def test_states_left_unjudged_are_said_to_be(monkeypatch):
    found, *_ = five_bus("strong-duality", seconds=0)
    assert (found["ending"], found["states"]) == ("time-limit", [UNJUDGED] * 3)
    assert "3 of 3 end states unjudged" in found["notes"][0]
    monkeypatch.setattr(HighsSolver, "solve", lambda *_: Answer("failed", "numerical trouble"))
    found, *_ = five_bus("strong-duality", seconds=60)
    assert (found["ending"], found["states"]) == ("failed", [UNJUDGED] * 3)


def test_what_cannot_be_expressed_is_said():
    game = Game(market([genco("A", 1, 9, 1)], discos=[disco("D", 1, 5, 4, bids=[2, 4])], pricing="pay-as-bid"))
    found = check_states(predict(game), np.zeros((1, 1, 1), int), "big-m")
    assert (found["ending"], found["states"]) == ("cannot-express", [UNJUDGED])
    assert "pay-as-bid" in found["notes"][0]
