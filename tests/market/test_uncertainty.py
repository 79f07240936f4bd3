"""Uncertain demand, against values worked out by hand and against certain markets at each load."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from agents.priors import find_priors
from market import Action, Game, InputError, clear
from oracle import predict
from scenarios import check, load
from simulator import MarketModel, parallel_env


def duopoly(**more):
    gencos = [{"name": name, "capacity": 100, "cost": 0, "bids": [10, 100]} for name in "AB"]
    return {"loads": 100, "gencos": gencos, "uncertainty": {"load_factors": [0.5, 1.5]}} | more


@pytest.mark.parametrize("engine", ["compiled", "cvxpy"])
def test_the_oracle_and_the_ladder_use_expected_profits(engine):
    game = Game(load(duopoly(market={"engine": engine})).market)
    played = game.play(np.array([[[0, 0]], [[1, 1]], [[0, 1]]]))
    assert played.profits[:, 0].tolist() == [[500, 500], [5000, 5000], [5250, 2500]]
    prediction = predict(game, ladder=True)
    assert sorted(state.tolist() for state in prediction.nash.states) == [[[0, 1]], [[1, 0]]]
    assert tuple(prediction.ladder.nash) == pytest.approx((77.5, 77.5))


def test_a_clearing_is_the_expectation_and_lists_each_day():
    day = clear(load(duopoly()).market, {"A": Action(bid=10), "B": Action(bid=100)}).to_json()
    assert (day["profits"], day["consumer_cost"]) == ({"A": 5250, "B": 2500}, 7750)
    assert [(one["load_factor"], one["probability"], one["consumer_cost"]) for one in day["draws"]] == [
        (0.5, 0.5, 500),
        (1.5, 0.5, 15000),
    ]


@pytest.mark.parametrize("name", ["five-bus", "three-node"])
def test_outcomes_are_the_weighted_mean_of_the_certain_markets(name):
    game = Game(load(name, ["uncertainty={load_factors: [1.2, 0.9, 1, 7], weights: [1, 1, 2, 0]}"]).market)
    states = game.random_states(40, np.random.default_rng(0))
    low, stated, high = (Game(load(name, [f"load_scale={one}"]).market).play(states).values for one in (0.9, 1, 1.2))
    assert not game.slow
    assert_allclose(game.play(states).values, (low + 2 * stated + high) / 4, atol=1e-4)
    assert_allclose(game.outcome_of(game.clear(states[0])), game.play(states[:1]).values[0], atol=1e-4)


def test_a_disco_interrupts_no_more_than_there_turns_out_to_be():
    disco = {"name": "D", "demand": 40, "retail_price": 50, "interruption_cost": 1, "interruptions": [0, 30]}
    market = load(duopoly(discos=[disco])).market
    # At half its demand it interrupts all 20 MW; otherwise it buys 30 of 60 at a price of 10.
    expected = (-20 + (50 - 10) * 30 - 30) / 2
    assert Game(market).play(np.array([[[0, 0, 1]]])).profits[0, 0, 2] == expected
    actions = {"A": Action(bid=10), "B": Action(bid=10), "D": Action(interrupt=30)}
    assert clear(market, actions).profits.loc[1, "D"] == expected


def test_learners_get_realised_profits_at_the_stated_odds_and_start_from_expected_ones():
    odds = {"load_factors": [0.5, 1.5], "weights": [1, 3]}
    scenario = load(duopoly(uncertainty=odds, learning={"rounds": 400}))
    stepped, served = MarketModel(scenario, run=1), []
    while stepped.running:
        stepped.step()
        served.append(stepped.consumer_cost / stepped.price)
    assert set(np.round(served, 6)) == {50, 150}
    assert np.mean(np.array(served) > 100) == pytest.approx(0.75, abs=3 * (0.75 * 0.25 / 400) ** 0.5)
    compiled = MarketModel(scenario, run=1)
    compiled.fast_forward()
    assert np.array_equal(compiled.learner_state.values, stepped.learner_state.values)
    priors = find_priors(Game(load(duopoly()).market))
    assert priors.mean_profit[0, 0].tolist() == [(500 + 5250) / 2, (2500 + 5000) / 2]
    assert (priors.lowest_profit[0, 0], priors.highest_profit[0, 0]) == (0, 10_000)


@pytest.mark.parametrize("memory", ["none", "price", "bids"])
def test_a_learner_finds_the_best_reply_in_expectation(memory):
    """Against a bid of 10, a bid of 100 earns nothing at the stated load, but 2,500 against 500 in expectation."""
    document = duopoly(learning={"rounds": 3000, "discount": 0, "rate": 0.01, "memory": memory})
    document["gencos"][1]["bids"] = [10]
    for uncertainty, best in ((document["uncertainty"], 1), (None, 0)):
        model = MarketModel(load(document | {"uncertainty": uncertainty}))
        model.fast_forward()
        assert (model.ending().states.tolist(), model.ending().settled) == ([[[best]]], True)


def test_one_certain_factor_gives_the_runs_of_the_scaled_market():
    models = [
        MarketModel(load("five-bus", [change, "learning.rounds=300"]), run=2)
        for change in ("load_scale=1.1", "uncertainty={load_factors: [1.1]}")
    ]
    for model in models:
        model.fast_forward()
    assert np.array_equal(*(model.learner_state.values for model in models))


def test_the_environment_rewards_the_day_that_was_drawn():
    env = parallel_env(load(duopoly()))
    env.reset(seed=0)
    assert {env.step({"A": 0, "B": 1})[1]["A"] for _ in range(30)} == {500, 10_000}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"load_factors": [1, 2], "weights": [1]}, "differ in length: 2 and 1"),
        ({"load_factors": [1, 2], "weights": [0, 0]}, "all `weights` are zero"),
        ({"load_factors": [1, 2], "weights": [1, -1]}, "too small"),
        ({"load_factors": [0, 1]}, "too small"),
        ({"load_factors": []}, "the list is empty"),
        ({"weights": [1]}, "Add `load_factors`"),
    ],
)
def test_bad_factors_are_refused_with_the_cause(given, message):
    with pytest.raises(InputError, match=message):
        load(duopoly(uncertainty=given))


def test_load_that_only_the_highest_factor_sheds_gets_a_warning():
    assert "at a load factor of 2.5" in load(duopoly(uncertainty={"load_factors": [1, 2.5]})).warnings[0]


def test_validate_and_limit_tests_look_at_every_day(call, tmp_path):
    document = duopoly(loads={"b": 100}, grid={"lines": [{"from": "a", "to": "b", "reactance": 1, "limit": 400}]})
    for firm in document["gencos"]:
        firm["bus"] = "a"
    load(document).save(tmp_path)
    status, out, _ = call("iic", "scenario.yaml", "--json")
    assert (status, json.loads(out)["lines"][0]["flow"]) == (0, 150)
    short = check(load(document, ["uncertainty.load_factors=[1, 2.5]"]))["truthful"]
    assert (short["lowest_price"], short["highest_price"], short["shed"]) == (0, 10_000, 25)
