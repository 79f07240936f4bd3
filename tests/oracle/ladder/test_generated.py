"""Ladders from generated states, in games that are small enough to know the exact ones."""

from dataclasses import replace

import pytest

from benchmarks.ladder import overreach
from market.game import Game
from oracle import effort, predict
from oracle.enumeration.table import tabulate
from oracle.ladder import generation
from oracle.ladder.building import survey_table
from oracle.progress import unwatched
from oracle.settings import OracleSettings
from scenarios import load
from tests.markets import genco, market
from tests.oracle.ladder.test_exact import small_market

SAMPLED = OracleSettings(max_states=1, starts=20)


@pytest.fixture(autouse=True)
def _short_search(monkeypatch):
    monkeypatch.setattr(
        generation, "effort_for", lambda *given: replace(effort.effort_for(*given), ladder_clearings=3000)
    )
    monkeypatch.setattr(generation, "ROUNDS", 3)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["medium-4", "five-bus", 3, 5])
def test_a_found_rung_never_reaches_past_the_exact_one(source):
    game = Game(load(source).market if isinstance(source, str) else small_market(source))
    found = generation.generate(predict(game, SAMPLED, try_tie_rules=False), 0, 0.9, unwatched)
    assert overreach(found, survey_table(game, game.stages[0], tabulate(game, game.stages[0]), 0.01)) < 1e-4


@pytest.mark.slow
def test_a_coupled_day_with_too_many_plans_gets_an_estimate():
    # The ramps couple the hours but never bind, so each hour is a duopoly that can hold its highest bid.
    firms = [genco(name, 1, 120, 0, 8, {"ramp_up": 110, "ramp_down": 110}, bids=[10, 20, 60, 100]) for name in "AB"]
    game = Game(market(firms, {1: 100}, hours=8))
    found = predict(game, OracleSettings(starts=2), try_tie_rules=False, ladder=True).ladder
    assert (len(game.stages), found.basis, found.cartel.members) == (1, "estimated", ("A", "B"))
    assert (found.cartel.price, found.monopoly.price) == pytest.approx((100, 100))
