import itertools

import numpy as np
import pytest

from benchmarks import measuring
from benchmarks.measuring import Spread, in_turns, show, timed


@pytest.mark.parametrize(
    ("turns", "verdict"),
    [([31, 35, 40], "met"), ([25, 28, 31], "within noise"), ([25, 28, 29.9], "MISSED"), ([np.nan], "MISSED")],
)
def test_a_target_is_missed_only_if_the_whole_spread_misses_it(turns, verdict, capsys):
    assert show("speed", np.array(turns), least=30) == (verdict != "MISSED")
    assert capsys.readouterr().out.rstrip().endswith(verdict)
    assert Spread.of(-np.array(turns)).verdict(most=-30) == verdict


@pytest.mark.parametrize("free", [False, True])
def test_a_busy_machine_excuses_only_a_miss_by_the_clock(free, monkeypatch):
    monkeypatch.setattr(measuring, "two_cores_are_free", lambda: free)
    assert show("two cores", 1.0, least=1.7, by_clock=True) != free
    assert not show("CPU time", 1.0, least=1.7)


def test_one_lucky_turn_in_ten_does_not_hide_a_miss():
    assert Spread.of(np.array([1, *range(20, 28), 99])) == Spread(23.5, 20, 27)


def test_measures_take_turns_in_both_orders_after_a_warm_up():
    ticks = itertools.count()
    first, second = in_turns(ticks.__next__, ticks.__next__, turns=3)
    assert (first.tolist(), second.tolist()) == ([2, 5, 6], [3, 4, 7])


def test_time_is_given_for_each_piece_of_work():
    assert timed(list, per=4, clock=iter([10, 12]).__next__)() == 0.5
