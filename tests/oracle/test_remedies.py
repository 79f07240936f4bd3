import itertools
from dataclasses import replace

import numpy as np
import pytest

from market.game import Game
from oracle.predicting import predict
from oracle.remedies.changes import widened
from oracle.remedies.goals import NoCollusion, leaves_no_collusion
from oracle.remedies.lines import LineGrid, lines_that_matter
from oracle.remedies.rules import CapGrid
from oracle.remedies.searching import search
from oracle.settings import OracleSettings
from scenarios import load
from tests.markets import genco, market, random_market


def works(changed):
    found = predict(Game(changed), try_tie_rules=False)
    return found.nash.count > 0 and found.collusive.count == 0


@pytest.mark.slow
@pytest.mark.parametrize(("name", "step", "lines"), [("five-bus", 1, ()), ("medium-4", 0.5, ("1-2", "3-4"))])
def test_the_least_addition_equals_brute_force(name, step, lines):
    present = load(name).market
    grid = LineGrid.of(present, step, None, lines)
    found = [
        dict(one.change.added) for one in search(grid, NoCollusion(present, OracleSettings()), 500).trials if one.works
    ]
    for steps in range(10):
        every = itertools.combinations_with_replacement(grid.lines, steps)
        candidates = [{line: step * chosen.count(line) for line in chosen} for chosen in every]
        if expected := [added for added in candidates if works(widened(present, added))]:
            break
    assert steps > 1
    assert found
    assert all(added in expected for added in found)


@pytest.mark.parametrize("hours", [1, 2])
def test_raising_a_line_that_does_not_matter_changes_no_outcome(hours):
    passed_over = 0
    for seed in range(12):
        game = Game(random_market(seed, hours))
        names, sampled = lines_that_matter(game)
        idle = {line.name: 1000.0 for line in game.market.grid.lines if line.name not in names and line.limit < 1e9}
        states = game.random_states(60, np.random.default_rng(seed))
        assert not sampled
        assert Game(widened(game.market, idle)).play(states).values == pytest.approx(game.play(states).values, abs=1e-4)
        passed_over += len(idle)
    assert passed_over > 5


def test_caps_run_from_below_the_highest_offer_to_the_lowest():
    game = Game(load("five-bus").market)
    assert CapGrid.of(game).caps == tuple(range(51, 20, -1))
    assert CapGrid.of(game, 10).caps == (50, 40, 30, 20)
    assert CapGrid.of(game, 0.1, 21.3).caps == (21.3, 21.2, 21.1, 21)
    assert CapGrid.of(Game(load("five-bus", ["market.price_cap=23"]).market)).caps[0] == 22.95


def test_a_sample_of_days_that_misses_collusive_hours_does_not_pass():
    lists = {"hours": 2, "bids": [11, 20]}
    day = predict(Game(market([genco("A", 1, 100, 10, **lists), genco("B", 1, 100, 10, **lists)], {1: 50}, hours=2)))
    collusive_hour = replace(day.by_hour[0], collusive=replace(day.collusive, count=1))
    missed = replace(day, collusive=replace(day.collusive, count=0), by_hour=(collusive_hour, day.by_hour[1]))
    assert leaves_no_collusion(missed)
    assert not leaves_no_collusion(replace(missed, sampled=100))


def test_a_line_that_binds_only_after_an_outage_matters():
    firms, lines = [genco("A", 1, 500, 10, bids=[10, 20]), genco("B", 2, 60, 30)], [(1, 2, 0.1, 50), (2, 1, 0.1, 50)]
    assert lines_that_matter(Game(market(firms, {2: 80}, lines))) == (set(), False)
    assert lines_that_matter(Game(market(firms, {2: 80}, lines, n_minus_1=True))) == ({"1-2", "2-1"}, False)


def test_a_line_that_never_fills_matters_if_it_limits_trade_between_zones():
    # Of 100 MW from bus 1 to bus 3, the long way takes 1 MW. The spot market may send it 5, the limit of 1-2.
    firms, lines = [genco("A", 1, 100, 10, bids=[10, 20]), genco("B", 3, 100, 30)], [(1, 2, 5, 5), (2, 3, 4.9, 500)]
    zonal = {"pricing": "zonal", "zones": {name: [name] for name in "123"}}
    game = Game(market(firms, {3: 100}, [*lines, (1, 3, 0.1, 90)], **zonal))
    assert lines_that_matter(game)[0] == {"1-2", "1-3"}
    assert Game(widened(game.market, {"1-2": 10})).truthful.bus_prices.max() < game.truthful.bus_prices.max()
    stated = market(
        firms, {3: 100}, [*lines, (1, 3, 0.1, 90)], transfers=[{"from": "1", "to": "2", "limit": 5}], **zonal
    )
    assert lines_that_matter(Game(stated))[0] == {"1-3"}


def test_a_line_that_fills_only_on_days_of_high_demand_matters():
    firms = [{"name": "A", "bus": 1, "capacity": 200, "cost": 10, "bids": [10, 20]}]
    grid = {"lines": [{"from": 1, "to": 2, "reactance": 0.1, "limit": 100}]}
    certain = load({"grid": grid, "loads": {2: 80}, "gencos": firms})
    uncertain = certain.changed({"uncertainty.load_factors": [0.5, 1.5]})
    assert [lines_that_matter(Game(one.market))[0] for one in (certain, uncertain)] == [set(), {"1-2"}]


def test_a_cap_is_tried_on_reserve_offers_too():
    firm = {"capacity": 100, "cost": 10, "reserve_cost": 1, "reserve_bids": [15, 25, 40]}
    rules = {"reserve": {"requirement": 30}}
    present = load({"loads": 100, "gencos": [firm | {"name": name} for name in "AB"], "market": rules}).market
    grid = CapGrid.of(Game(present))
    assert (grid.caps[0], grid.caps[-1]) == (39, 10)
    assert search(grid, NoCollusion(present, OracleSettings()), 500).chosen.change.price_cap == 15


def test_caps_reach_reserve_bids_below_every_energy_offer_but_not_the_cost_of_reserve():
    def lowest_cap(**lists):
        firm = {"name": "A", "capacity": 100, "cost": 10, "reserve_cost": 1, "bids": [20, 30], **lists}
        present = load({"loads": 50, "gencos": [firm], "market": {"reserve": {"requirement": 30}}}).market
        return CapGrid.of(Game(present), 1).caps[-1]

    assert (lowest_cap(), lowest_cap(reserve_bids=[4, 8])) == (20, 4)
