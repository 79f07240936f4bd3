"""Seeded random markets, full of ties and degenerate corners."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

from market import Game
from market.clearing.procedure import clear_offers
from market.data.rules import Rules
from market.formulation.kinds import Kind
from tests.markets import random_market

SHAPES = {
    "sellers": {},
    "two-sided": {"two_sided": True},
    "hours": {"two_sided": True, "hours": 2},
    "ramps": {"two_sided": True, "hours": 3, "ramps": True},
}


def games(shape, count, **rules):
    """Each game has first cleared many other states, so its engine starts from some other region."""
    for seed in range(count):
        game = Game(random_market(seed + 100 * list(SHAPES).index(shape), **SHAPES[shape], **rules))
        states = game.random_states(50, np.random.default_rng(seed))
        game.play(states)
        yield game, states


@pytest.mark.slow
@pytest.mark.parametrize("ties", ["pro-rata", "first", "last"])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_compiled_engine_equals_the_reference(shape, ties, monkeypatch):
    monkeypatch.setattr(Game, "_clear_plainly", lambda *_: pytest.fail("the compiled engine gave up"))
    tied = 0
    for game, states in games(shape, 15, ties=ties):
        for state in states[:2]:
            fast, plain = game.clear(state), clear_offers(game.book, game.offers(state))
            np.testing.assert_allclose(fast.accepted, plain.accepted, atol=1e-6)
            np.testing.assert_allclose(fast.bus_prices, plain.bus_prices, atol=1e-6)
            np.testing.assert_allclose(game.play(state[None]).values[0], game.outcome_of(plain), atol=1e-3)
            assert fast.tied == plain.tied
            tied += fast.tied
    assert tied >= 5


def test_cvxpy_can_be_selected():
    compiled, plain = (Game(random_market(3, engine=engine)) for engine in ("compiled", "cvxpy"))
    states = compiled.random_states(5, np.random.default_rng(0))
    np.testing.assert_allclose(plain.play(states).values, compiled.play(states).values, atol=1e-4)
    assert not plain.engine.routines.any()


@pytest.mark.slow
@pytest.mark.parametrize("pricing", ["nodal", "pay-as-bid"])
@pytest.mark.parametrize("shape", SHAPES)
def test_power_balances_and_money_adds_up(shape, pricing):
    for game, states in games(shape, 20, pricing=pricing):
        result, book, grid = game.clear(states[0]), game.book, game.market.grid
        flows, accepted, totals = result.line_flows, result.accepted, result.totals.sum()
        np.testing.assert_allclose(accepted @ book.injection.T, flows @ grid.incidence, atol=1e-6)
        assert (abs(flows) <= grid.flow_bounds[1] + 1e-6).all()
        assert ((accepted >= -1e-6) & (accepted <= result.offers.upper + 1e-6)).all()

        # Welfare from quantities alone, with no price in it.
        welfare = (accepted @ np.where(book.kind == Kind.LOAD, book.value, 0)).sum()
        for unit in book.units:
            steps = np.array([(0, 0), *((block.capacity[0], block.capacity[0] * block.cost) for block in unit.blocks)])
            welfare -= np.interp(result.output[unit.name], *steps.cumsum(axis=0).T).sum()
        for disco, block in zip(game.market.discos, np.flatnonzero(book.kind == Kind.BID), strict=True):
            wanted, bought = result.offers.upper[:, block].sum(), accepted[:, block].sum()
            welfare += disco.retail_price * wanted - disco.external_price * (wanted - bought)
            welfare -= disco.interruption_cost * (sum(disco.demand) - wanted)
        assert totals["welfare"] == pytest.approx(welfare, abs=1e-3)
        rent = -(flows * (result.bus_prices @ grid.incidence.T)).sum() if pricing == "nodal" else 0
        assert totals["congestion_rent"] == pytest.approx(rent, abs=1e-3)
        sellers = result.hourly_profits[:, : len(game.market.gencos)].sum()
        assert totals["consumer_cost"] == pytest.approx(sellers + totals["production_cost"] + rent, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_the_order_of_the_file_does_not_matter(shape):
    for game, states in games(shape, 20):
        market, grid = game.market, game.market.grid
        backwards = replace(
            market,
            gencos=market.gencos[::-1],
            discos=market.discos[::-1],
            loads=dict(reversed(market.loads.items())),
            grid=replace(grid, buses=grid.buses[::-1], lines=grid.lines[::-1]),
        )
        other = Game(backwards)
        for state in states[:2]:
            one, two = game.clear(state), other.clear(other.state_of(game.describe(state)))
            for name in ("prices", "profits", "flows"):
                table = getattr(one, name)
                np.testing.assert_allclose(getattr(two, name)[table.columns], table, atol=1e-3)


@pytest.mark.parametrize("shape", SHAPES)
def test_an_outcome_does_not_depend_on_what_was_cleared_before(shape):
    for game, states in games(shape, 20):
        assert np.array_equal(game.play(states).values, game.fork().play(states[::-1]).values[::-1])


@pytest.mark.slow
def test_pro_rata_equals_a_quadratic_program_written_from_the_rule():
    for game, states in games("two-sided", 15):
        game = Game(replace(game.market, rules=Rules(lost_load_price=100)))
        book, grid, offers = game.book, game.market.grid, game.offers(states[0])
        accepted, angles = cp.Variable(len(book), nonneg=True), cp.Variable(len(grid.buses))
        feasible = [
            accepted <= offers.upper[0],
            book.injection @ accepted == (grid.incidence.T @ grid.angle_flows) @ angles,
        ]
        if grid.lines:
            feasible.append(cp.abs(grid.angle_flows @ angles) <= np.minimum(grid.flow_bounds[1], 1e4))
        for cost in ((book.sign * offers.price[0]) @ accepted, -book.buys.astype(float) @ accepted):
            feasible.append(cost <= cp.Problem(cp.Minimize(cost), feasible).solve(cp.HIGHS) + 1e-7)
        squares = cp.sum(cp.multiply(1 / np.maximum(offers.upper[0], 1e-3), cp.square(accepted)))
        cp.Problem(cp.Minimize(squares), feasible).solve(cp.CLARABEL)
        np.testing.assert_allclose(game.clear(states[0]).accepted[0], accepted.value, atol=0.02)


@pytest.mark.slow
def test_buyers_pay_the_price_of_a_hair_less_load():
    checked = 0
    for game, states in games("sellers", 40):
        result = game.clear(states[0])
        if result.totals["shed"].sum() == 0:
            loads = {bus: tuple(0.9999 * one for one in load) for bus, load in game.market.loads.items()}
            less = Game(replace(game.market, loads=loads)).clear(states[0])
            sold = (result.accepted - less.accepted) * (game.book.kind == Kind.SUPPLY)
            saved = (sold * result.offers.price).sum() / 0.0001
            assert result.totals["consumer_cost"].sum() == pytest.approx(saved, abs=0.01)
            checked += 1
    assert checked >= 15
