"""The compiled engine of coupled hours, on seeded markets that are full of ties and degenerate corners."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks import systems
from market import Game
from market.clearing.procedure import clear_offers
from market.engine.simplex import SIZE
from scenarios import load
from tests.markets import genco, market, random_market, with_store

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def _never_gives_up(monkeypatch):
    monkeypatch.setattr(Game, "_clear_plainly", lambda *_: pytest.fail("the compiled engine gave up"))


def drawn(seed):
    ties = {2: "first", 3: "last"}.get(seed % 7, "pro-rata")
    plain = random_market(seed, hours=2 + seed % 5, two_sided=seed % 3 == 0, ramps=seed % 4 > 0, ties=ties)
    return Game(plain if seed % 2 else with_store(plain, seed))


def check(game, states, chosen):
    """All states are cleared in turn, so that each starts from the last one's basis."""
    played = game.play(states)
    for at in chosen:
        reference = clear_offers(game.book, game.offers(states[at]))
        assert_allclose(played.values[at], game.outcome_of(reference), atol=1e-3)
        assert played.tied[at] == reference.tied


@pytest.mark.parametrize("seed", [*range(20), 38, 58, 65, 149])
def test_it_equals_the_reference(seed):
    game = drawn(seed)
    check(game, game.random_states(30, np.random.default_rng(seed)), range(2, 30, 9))


def test_prices_are_exact_where_a_store_is_idle_or_sells_what_it_buys():
    game = drawn(6)
    for state in game.random_states(40, np.random.default_rng(6)):
        assert_allclose(game.clear(state).bus_prices, clear_offers(game.book, game.offers(state)).bus_prices, atol=1e-6)


def test_a_long_way_through_small_pivots_leaves_no_error():
    game = Game(load("eighteen-bus-day").market)
    states = game.random_states(120, np.random.default_rng(0))
    warm = game.play(states).values
    for state, values in zip(states[60:], warm[60:], strict=True):
        game.forget()
        assert_allclose(game.play(state[None]).values[0], values, atol=1e-4)


def test_a_worn_inverse_is_made_afresh():
    game = Game(load("eighteen-bus-day").market)
    states = game.random_states(2, np.random.default_rng(0))
    game.play(states[:1])
    day = game.engine.day.source
    worn = np.flatnonzero(day.inverse)
    day.inverse[worn] *= 1 + 1e-8 * np.random.default_rng(0).normal(size=len(worn))
    game.play(states[1:])
    size = day.counters[SIZE]
    basis, tight, links = day.basis[:size], day.tight[:size], day.links
    matrix = np.zeros((size, len(day.level)))
    for line, row in zip(matrix, tight.tolist(), strict=True):
        own, (hour, offset) = slice(links.start[row], links.start[row + 1]), divmod(row, day.width)
        line[links.position[own]] = links.value[own]
        if offset < day.first_side:
            line[hour * day.width :][: day.first_row] = day.by_row[offset - day.first_row]
    inverse = day.inverse.reshape(len(day.basis), -1)[:size, :size]
    assert_allclose(matrix[:, basis] @ inverse.T, np.eye(size), atol=1e-10)


def test_a_large_day_equals_the_reference_when_few_hours_change():
    game, rng = Game(systems.market(hours=8, stores=2)), np.random.default_rng(0)
    states = game.random_states(12, rng)
    for at in range(1, len(states)):
        states[at] = np.where(rng.random((8, 1)) < 0.2, states[at], states[at - 1])
    game.play(states[-1:])
    assert game.truthful.tied  # Its offers pass through the same engine, in between.
    check(game, states[::-1], [0, 11])


def test_too_many_coupled_hours_are_left_to_the_reference():
    def firm(hours):
        return market([genco("A", 1, 50, 10, hours, {"ramp_up": 5}, bids=(10, 20))], {1: 20}, hours=hours)

    assert not Game(firm(24)).slow
    assert Game(firm(2001)).slow
