"""The thesis's program in its six forms."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

import scenarios
from market.data.participants import Block
from market.game import Game
from oracle import predict
from oracle.bilevel import programs
from oracle.bilevel.searching import search_bilevel
from tests.markets import genco, market, random_market

FORMS = ["big-m", "big-m-improved", "strong-duality", "active-set", "active-set-improved", "sos1"]


def bundled(name):
    return predict(Game(scenarios.load(name).market), try_tie_rules=False)


def dearer(market, factor):
    def unit(one):
        return replace(one, blocks=tuple(Block(block.capacity, block.cost * factor) for block in one.blocks))

    def firm(one):
        bids = one.bids and tuple(tuple(bid * factor for bid in hour) for hour in one.bids)
        return replace(one, units=tuple(map(unit, one.units)), bids=bids)

    rules = market.rules.model_copy(update={"lost_load_price": market.rules.lost_load_price * factor})
    return replace(market, gencos=tuple(map(firm, market.gencos)), rules=rules)


def brute_force(game):
    """Every state's λ above a cent, from two LPs in bus angles that share nothing with the programs."""
    book, grid, found = game.book, game.market.grid, {}
    flows, buses = grid.angle_flows.toarray(), len(grid.buses)
    balance = np.hstack([book.injection.toarray(), -grid.incidence.T @ flows, np.zeros((buses, 1))])
    limits = np.minimum([line.limit for line in grid.lines], 1e6)
    within = np.hstack([np.zeros((len(flows), len(book))), flows, np.zeros((len(flows), 1))])
    owns = game.action_table.block_player == np.arange(len(game.players))[:, None]
    for state in itertools.product(*map(range, game.counts[0])):
        offers = game.offers(np.array([state]))
        cost = np.r_[book.sign * offers.price[0], np.zeros(buses + 1)]
        bounds = [*zip(offers.lower[0], offers.upper[0], strict=True), *[(None, None)] * (buses + 1)]
        rows, most = np.vstack([within, -within]), np.r_[limits, limits]
        least = linprog(cost, rows, most, balance, np.zeros(buses), bounds).fun
        margins = np.hstack([-(owns * (offers.price[0] - book.value)), np.zeros((len(owns), buses)), owns[:, :1] | 1])
        rows, most = np.vstack([rows, cost, margins]), np.r_[most, least + 1e-8, np.zeros(len(owns))]
        value = -linprog(-np.eye(len(cost))[-1], rows, most, balance, np.zeros(buses), bounds).fun
        if value > 0.01:
            found[state] = value
    return found


def found_by(prediction, form):
    search = search_bilevel(prediction, form)
    assert search.complete
    return {tuple(state.ravel()): value for state, value in zip(search.states, search.lambdas, strict=True)}


def assert_forms_agree(market):
    expected = brute_force(Game(market))
    assert expected
    for factor in (1, 1000):
        prediction = predict(Game(dearer(market, factor)), try_tie_rules=False)
        scaled = {state: value * factor for state, value in expected.items()}
        for form in FORMS:
            assert found_by(prediction, form) == pytest.approx(scaled, rel=1e-5), (form, factor)
    return expected


@pytest.mark.slow
def test_all_forms_agree_on_small_3():
    expected = assert_forms_agree(scenarios.load("small-3").market)
    assert (len(expected), max(expected.values())) == (14, pytest.approx(1380))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 17, 33, 53])
def test_all_forms_agree_on_random_games(seed):
    assert_forms_agree(random_market(seed))


# Torkayesh (2020) prints λ in hundreds of dollars, cut off after two decimals.
@pytest.mark.parametrize(
    ("name", "published"), [("small-1", 1664), ("medium-1", 155), ("medium-plus-1", 200), ("large-1", 281)]
)
def test_the_first_lambda_is_the_published_one(name, published):
    search = search_bilevel(bundled(name), "sos1", stop_after=1)
    assert search.first_lambda == pytest.approx(published, abs=1.5)
    assert (len(search.states), search.ending, search.complete) == (1, "stop-after", False)


@pytest.mark.slow
def test_small_1_has_the_published_figures_and_yields_the_best_first():
    order = []
    search = search_bilevel(bundled("small-1"), "sos1", progress=lambda _, value: order.append(value))
    assert (len(search.states), search.accuracy, search.coverage) == (66, 5 / 66, 1)
    assert order == pytest.approx(search.lambdas.tolist())


@pytest.mark.parametrize("form", FORMS)
def test_a_search_that_finds_nothing_still_has_a_first_lambda(form):
    firms = [genco("A", 1, 100, 10, bids=[11, 12]), genco("B", 1, 100, 10, bids=[13, 14])]
    search = search_bilevel(predict(Game(market(firms, {1: 50}))), form)
    assert (search.complete, len(search.states), search.first_lambda) == (True, 0, 0)


@pytest.mark.slow
@pytest.mark.parametrize("form", ["big-m", "active-set-improved"])
def test_a_guessed_bound_that_binds_is_widened(monkeypatch, form):
    prediction = bundled("small-3")
    expected = found_by(prediction, "sos1")
    derive = programs.multiplier_bounds

    def too_small(level, deadline):
        bounds = derive(level, deadline)
        never = np.zeros_like(bounds.low_proven)
        return replace(bounds, at_low=never + 0.1, at_high=never + 0.1, low_proven=never, high_proven=never)

    monkeypatch.setattr(programs, "multiplier_bounds", too_small)
    search = search_bilevel(prediction, form)
    assert search.widenings >= 2
    assert search.first_lambda == pytest.approx(1380)
    assert {tuple(state.ravel()) for state in search.states} == expected.keys()


@pytest.mark.parametrize("form", FORMS)
def test_limits_hold_after_an_outage(form):
    # Two lines of 30 MW would carry all 50 MW from A. Either must do alone, so A sells 30 and B 20.
    firms = [genco("A", 1, 100, 10, bids=[12, 13]), genco("B", 2, 100, 10, bids=[14, 20])]
    case = market(firms, {2: 50}, [(1, 2, 0.1, 30), (2, 1, 0.1, 30)], n_minus_1=True)
    assert found_by(predict(Game(case)), form) == pytest.approx({(0, 0): 60, (0, 1): 60, (1, 0): 80, (1, 1): 90})


@pytest.mark.slow
def test_ramps_couple_the_hours():
    # A sells the 20 MW of hour 1, so it can ramp to only 30 of the 60 MW of hour 2, and B sells the rest.
    firms = [genco("A", 1, 100, 10, 2, {"ramp_up": 10}, bids=[12, 40]), genco("B", 1, 100, 10, 2, bids=[20, 21])]
    prediction = predict(Game(market(firms, {1: [20, 60]}, hours=2)))
    found = [found_by(prediction, form) for form in FORMS]
    assert found[0][0, 0, 0, 0] == pytest.approx(2 * (20 + 30))
    assert all(one == pytest.approx(found[0]) for one in found)
