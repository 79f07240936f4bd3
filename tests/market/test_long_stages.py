"""The routes of long and large stages, made to serve small degenerate markets, against cvxpy and plain arrays."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from market import Action, clear
from market.clearing import least_squares, optimal_face
from market.data.participants import Block, GenCo, Storage, Unit
from market.errors import InfeasibleError, InputError
from market.formulation import memory, optimum, windows
from scenarios import load
from tests.market.test_storage import with_store
from tests.markets import genco, market, random_market


def in_small_pieces(monkeypatch):
    monkeypatch.setattr(optimum, "SMALL", 0)
    monkeypatch.setattr(windows, "WINDOW", 25)
    monkeypatch.setattr(windows, "MOST_NEW_LINES", 1)
    monkeypatch.setattr(optimal_face, "BATCH", 4)
    monkeypatch.setattr(least_squares, "DENSE", 0)


def with_rules(day, **changes):
    return replace(day, rules=day.rules.model_copy(update=changes))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_every_route_gives_the_same_outcome(seed, monkeypatch):
    ties = ("pro-rata", "pro-rata", "first", "last")[seed % 4]
    day = random_market(seed, hours=7, two_sided=seed % 3 == 0, ramps=True, ties=ties)
    day = with_store(day, seed) if seed % 5 < 2 else day
    bids = np.random.default_rng(seed).choice([10.0, 20.0], (len(day.gencos), day.hours))
    actions = {firm.name: [Action(bid=bid) for bid in own] for firm, own in zip(day.gencos, bids, strict=True)}
    expected, direct = clear(with_rules(day, engine="cvxpy"), actions), clear(day, actions)
    in_small_pieces(monkeypatch)
    for result in (direct, clear(day, actions)):
        counted = result.book.shares_ties
        assert_allclose(result.accepted[:, counted], expected.accepted[:, counted], atol=1e-7)
        assert_allclose(result.bus_prices, expected.bus_prices, atol=1e-7)
        assert result.tied == expected.tied


def test_a_ramp_that_joins_all_windows_by_hand(monkeypatch):
    """The cheap unit climbs 0.5 MW an hour from zero, and the twins share the rest 1 to 3."""
    hours = 600
    monkeypatch.setattr(windows, "WINDOW", 200)
    slow = genco("A", 1, 5000, 10, hours, unit={"ramp_up": 0.5, "initial_output": 0})
    day = clear(market([slow, genco("B", 1, 2000, 30, hours), genco("C", 1, 6000, 30, hours)], {1: 4800}, hours=hours))
    cheap = 0.5 * np.arange(1, hours + 1)
    assert_allclose(day.dispatch, np.c_[cheap, (4800 - cheap) / 4, (4800 - cheap) * 3 / 4], atol=1e-5)
    assert_allclose(day.bus_prices, 30)


def test_a_reservoir_is_spread_evenly_over_the_dear_hours():
    hours, dear = 600, np.arange(600) % 2 == 1
    lake = Unit("L", "1", (Block((50.0,) * hours, 0),), storage=Storage(3000, (0.0,) * hours, 1, 1, 0, 3000, False))
    firms = [genco("A", 1, 100, 10, hours), genco("B", 1, 100, 30, hours), GenCo("L", (lake,))]
    day = clear(market(firms, {1: np.where(dear, 150, 80)}, hours=hours))
    assert_allclose(day.dispatch["L"], 10 * dear, atol=1e-6)
    assert_allclose(day.bus_prices[:, 0], np.where(dear, 30, 10))


def test_a_conflict_between_windows_is_explained(monkeypatch):
    in_small_pieces(monkeypatch)
    slow = genco("A", 1, 100, 10, 30, unit={"ramp_down": 1, "initial_output": 100})
    with pytest.raises(InfeasibleError, match=r"hour 27.*A's ramp"):
        clear(market([slow], {1: [100] * 26 + [50] * 4}, hours=30))


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_which_variables_equalities_leave_free(form):
    # The first two fix a and b, though neither does alone. The third joins c and d, and nothing names e.
    rows = form(np.array([[1.0, 1, 0, 0, 0], [1, -1, 0, 0, 0], [2, 0, 1, -3, 0], [2, 2, 0, 0, 0]]))
    assert least_squares.left_free(rows).tolist() == [False, False, True, True, True]


def test_what_cannot_fit_is_refused_with_what_to_reduce(monkeypatch):
    unit = Unit("A", "1", (Block((100.0,) * 1000, 10, 0.1),), ramp_up=5)
    curved = market([GenCo("A", (unit,))], {1: 50}, hours=1000)
    lines = [(1, 2, 0.1, 60), (2, 1, 0.1, 60)]
    secure = market([genco("A", 1, 100, 10, 1000, unit={"ramp_up": 5})], {2: 80}, lines, hours=1000, n_minus_1=True)
    for most, work, said in (
        (2**30, lambda: load({"grid": {"file": "pglib:case2000_goc"}, "loads": {"1": [5] * 8760}}), "8,760 hours of"),
        (2**18, lambda: clear(curved), "1,000 hours of 2 offers"),
        (2**21, lambda: clear(curved), "polynomial costs need at least .* in blocks"),
    ):
        monkeypatch.setattr(memory, "machine_memory", lambda most=most: most)
        with pytest.raises(InputError, match=said):
            work()
    monkeypatch.setattr(memory, "machine_memory", lambda: 2**16)
    monkeypatch.setattr("market.formulation.book.check_horizon", lambda *_: None)
    with pytest.raises(InputError, match=r"2 limits after outages .* fewer `market.outages`"):
        clear(secure)
