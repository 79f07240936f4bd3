import math

import pytest

from market.errors import InputError
from market.game import Game
from oracle.equilibrium.epec import Epec
from oracle.equilibrium.iic import three_steps
from oracle.equilibrium.iic_discrete import discrete_test
from oracle.equilibrium.thresholds import Scan, Threshold, reach
from oracle.predicting import predict
from oracle.settings import OracleSettings
from scenarios import load
from tests.markets import disco, genco, market
from tests.oracle.equilibrium.test_mpec import strategic


@pytest.mark.slow
def test_the_threshold_on_1_2_is_4_5_mw_and_2_3_has_none():
    whole = load("three-producers").market
    found = three_steps(whole, Epec(), Scan(0.1, 4), congest={"1-3": None}, other_gammas=[10])
    (case,) = found.cases
    first, second = case.lines
    assert (case.added_limits, case.binding) == ({"1-3": 20}, ["1-3"])
    assert (first.line, first.flow, first.threshold, first.exact) == ("1-2", 2.5, 4.5, True)
    assert (first.after.point.prices, first.after.point.consumer_surplus) == ({"1": 6, "2": 20, "3": 15}, 3675)
    assert [(one.survives, one.threshold) for one in first.other_gammas] == [(False, 3.5)]
    assert (second.line, second.flow, second.threshold, len(second.scan)) == ("2-3", 17.5, None, 4)


@pytest.mark.slow
def test_without_a_binding_limit_each_line_is_congested_in_turn():
    firms = [genco("A", 1, 100, 10), genco("B", 3, 100, 30)]
    whole = market(firms, lines=[(1, 2, 0.1, math.inf), (2, 3, 0.1, 70)], discos=[disco("D", 3, 50, 40)])
    cases = three_steps(strategic(whole, 0), Epec("profit"), Scan(1, 2)).cases
    tested = [(case.added_limits, [line.line for line in case.lines]) for case in cases]
    assert tested == [({}, ["1-2", "2-3"]), ({"1-2": 40}, ["2-3"]), ({"2-3": 40}, ["1-2"])]
    assert [line.lifting_changes for line in cases[0].lines] == [None, False]


def test_the_scan_finds_the_highest_change():
    assert Scan().threshold(lambda limit: limit < 3 or 6 < limit < 12.34, 2.5, 40) == Threshold(12.3, 12.35)
    assert Scan().threshold(lambda limit: True, 2.5, 7.02) == Threshold(7, 7.02)
    assert Scan().threshold(lambda limit: limit <= 2.5, 2.5, 40) is None
    assert Scan().threshold(lambda limit: True, 2.5, 2.5) is None


def two_towns(hours=1):
    """B's town imports nothing while B asks 20, against A's 30. Asking 60, B keeps what the line cannot bring."""
    firms = [genco("A", 1, 200, 30, hours), genco("B", 2, 200, 10, hours, bids=[20, 60])]
    return market(firms, {2: 100}, [(1, 2, 0.1, math.inf)], hours=hours)


@pytest.mark.parametrize("hours", [1, 2])
def test_a_limit_on_an_idle_line_changes_the_nash_state(hours):
    assert reach(two_towns(), 0) == pytest.approx(100)
    (line,) = discrete_test(two_towns(hours), OracleSettings(), Scan()).lines
    # B earns 10 × 100 at 20, and 50 × (100 − limit) at 60: as much at a limit of 80.
    assert (line.flow, line.nash.changed_at, line.collusive) == (0, 80, None)
    assert [one.state for one in line.nash.gained.states] == [{"B": {"bid": 60}}] * hours


def test_the_discrete_threshold_agrees_with_the_oracle_on_either_side():
    (line,) = discrete_test(load("five-bus").market, OracleSettings(), Scan(0.05, 5), lines=["1-3"]).lines
    limits = line.collusive.changed_at, line.collusive.threshold
    games = (Game(load("five-bus", [f"grid.lines.1-3.limit={limit}"]).market) for limit in limits)
    below, above = (predict(game).collusive.count for game in games)
    assert (line.nash, above, below) == (None, 5, 5 - line.collusive.lost.count)
    assert below < above


def test_a_game_that_cannot_be_enumerated_is_refused():
    with pytest.raises(InputError, match="more than 100 states"):
        discrete_test(load("five-bus").market, OracleSettings(max_states=100), Scan())
