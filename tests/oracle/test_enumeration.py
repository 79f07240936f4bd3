"""benchmark_games.csv holds an independent program's results for the 29 games of Torkayesh (2020)."""

import csv
import itertools
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from market import Game
from oracle import predict
from oracle.deviations import regrets
from oracle.settings import OracleSettings
from scenarios import load
from tests.markets import genco, market, random_market

GAMES = list(csv.DictReader(Path(__file__).with_name("benchmark_games.csv").read_text().splitlines()))
SEARCH = OracleSettings(max_states=1)


def members(states):
    return {state.tobytes() for state in states.states}


@pytest.mark.parametrize("expected", GAMES, ids=lambda row: row["instance"])
def test_benchmark_games(expected):
    found = predict(Game(load(expected["instance"]).market), try_tie_rules=False).to_json(limit=0)
    assert found["exhaustive"]
    assert [found[key] for key in ("states", "tied_states")] == [
        int(expected[key]) for key in ("states", "tied_states")
    ]
    for kind in ("nash", "collusive", "weak"):
        assert found[kind]["count"] == int(expected[kind])
    best = list(map(float, expected["best_nash_profits"].split()))
    assert list(found["best_nash_profits"].values()) == pytest.approx(best, abs=0.005)


def test_the_states_of_five_bus():
    prediction = predict(Game(load("five-bus").market))
    assert prediction.frame("nash").to_numpy().tolist() == [[27, bid, 30, 1862, 1806, 0] for bid in (21, 26)]
    assert sorted(prediction.frame("collusive").to_numpy().tolist()) == sorted(
        [[bid, 41, 45, 2880, 3738, 390] for bid in (22, 27)] + [[bid, 46, 50, 4480, 4628, 520] for bid in (22, 27, 32)]
    )
    assert not prediction.notes


def test_a_verdict_that_depends_on_the_tie_rule_says_so():
    prediction = predict(Game(load("medium-plus-2").market))
    counts = {rule: one["collusive"] for rule, one in prediction.by_tie_rule.items()}
    assert counts == {"pro-rata": 1804, "first": 0, "last": 438}
    assert "depend on the tie rule" in prediction.notes[0]


def brute_force(game):
    """Each whole day's profits, and its best responses, from the definitions."""
    hours = range(game.market.hours)
    plans = [list(map(tuple, player.plans(hours))) for player in game.players]
    days = list(itertools.product(*plans))
    states = np.array(days, np.int16).transpose(0, 2, 1).copy()
    profit = dict(zip(days, game.play(states).profits.sum(axis=1), strict=True))
    graph = nx.DiGraph()
    graph.add_nodes_from(days)
    for day, (player, own) in itertools.product(days, enumerate(plans)):
        options = [(*day[:player], plan, *day[player + 1 :]) for plan in own]
        best = max(profit[option][player] for option in options)
        if profit[day][player] < best - 0.01:
            graph.add_edges_from((day, option) for option in options if profit[option][player] >= best - 0.01)
    return profit, graph, dict(zip(days, (state.tobytes() for state in states), strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("ramps", [False, True])
def test_days_equal_brute_force(ramps):
    checked = 0
    for seed in range(40):
        game = Game(random_market(seed, hours=2, ramps=ramps))
        profit, graph, key = brute_force(game)
        prediction, nash = predict(game, try_tie_rules=False), [day for day in graph if not graph.out_degree(day)]
        assert members(prediction.nash) == {key[day] for day in nash}
        if nash:
            gains = {day: one - np.max([profit[day] for day in nash], axis=0) for day, one in profit.items()}
            collusive = {key[day] for day, gain in gains.items() if gain.min() > 0.01}
            weak = {key[day] for day, gain in gains.items() if gain.min() >= -0.01 and gain.max() > 0.01}
            assert (members(prediction.collusive), members(prediction.weak)) == (collusive, weak - collusive)
            checked += bool(weak)
    assert checked >= 3


def edgeworth():
    """Two firms with limited capacity undercut each other, then jump back up."""
    firms = [genco(name, 1, 70, 0, bids=bids) for name, bids in (("A", range(10, 100, 10)), ("B", range(15, 100, 10)))]
    return Game(market(firms, {1: 100}, pricing="pay-as-bid"))


@pytest.mark.parametrize("settings", [None, SEARCH])
def test_without_a_nash_state_the_closed_cycles_are_the_benchmark(settings):
    game = edgeworth()
    profit, graph, key = brute_force(game)
    closed = set().union(*nx.attracting_components(graph))
    prediction = predict(game, settings)
    assert prediction.nash.count == prediction.collusive.count == prediction.weak.count == 0
    assert prediction.best_nash_profits is None
    assert prediction.cycles.closed
    assert members(prediction.cycles.members) == {key[day] for day in closed}
    assert list(prediction.cycles.best_profits) == list(np.max([profit[day] for day in closed], axis=0))
    assert any("no pure Nash state" in note for note in prediction.notes)


@pytest.mark.parametrize("name", ["small-3", "medium-2", "large-1"])
def test_the_search_finds_true_nash_states_and_says_that_it_sampled(name):
    game = Game(load(name).market)
    exact, sampled = predict(game, try_tie_rules=False), predict(game, SEARCH)
    assert members(sampled.nash) <= members(exact.nash)
    assert list(sampled.best_nash_profits) == list(exact.best_nash_profits)
    assert sampled.chance["weak"] == pytest.approx(exact.chance["weak"], abs=0.01)
    assert not sampled.exhaustive
    assert "r* is sampled: best-response search from 200 starts" in sampled.notes[0]


def test_regret_is_the_gain_from_the_best_deviation():
    game = Game(load("three-node").market)
    state = game.state_of({"A": {"offer": [200, 199]}, "D1": {"interrupt": [0, 20]}})
    assert regrets(game, state[None]).tolist() == [[[398, 0], [2, 0]]]


def test_a_long_coupled_day_says_which_deviations_were_tried():
    firms = [genco(name, 1, 70, 10, 8, {"ramp_up": 30}, bids=[15, 20, 25]) for name in "AB"]
    prediction = predict(Game(market(firms, {1: 100}, hours=8)), OracleSettings(starts=3, max_states=10**6))
    assert any("every change in one hour" in note for note in prediction.notes)
    assert regrets(prediction.game, prediction.nash.states).max() == 0


@pytest.mark.slow
def test_a_long_uncoupled_day_has_exact_nash_states_and_sampled_counts():
    loads = {bus: load * 24 for bus, load in load("five-bus").market.loads.items()}
    prediction = predict(Game(load("five-bus", {f"loads.{bus}": list(one) for bus, one in loads.items()}).market))
    assert (prediction.size, prediction.nash.count) == (245**24, 2**24)
    assert list(prediction.best_nash_profits) == [24 * 1862, 24 * 1806, 0]
    assert not prediction.exhaustive
    assert [hour.collusive.count for hour in prediction.by_hour] == [5] * 24
