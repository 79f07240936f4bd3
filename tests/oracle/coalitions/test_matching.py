from dataclasses import asdict

import numpy as np
import pytest

from market import Game
from oracle import predict
from oracle.coalitions.matching import match_coalitions
from oracle.deviations import regrets
from scenarios import load


def test_states_are_matched_to_those_who_gain_in_them():
    game = Game(load("five-bus").market)
    bids = [(22, 46, 50), (27, 21, 30), (52, 21, 30)]  # collusive, Nash, and one in which G1 gives way
    states = np.array([game.state_of({n: {"bid": b} for n, b in zip(game.names, one, strict=True)}) for one in bids])
    found = match_coalitions(predict(game), game.play(states).profits, regrets(game, states), np.array([0.5, 0.3, 0.2]))
    found = asdict(found)
    collusive, nash, lopsided = found["end_states"]
    assert collusive["coalition"]["members"] == ["G1", "G2", "G5"]
    assert collusive["coalition"]["gain"] == pytest.approx(4480 + 4628 + 520 - 1862 - 1806)
    assert collusive["with_side_payments"][0]["members"] == ["G1", "G2"]
    assert nash == {"coalition": None, "with_side_payments": []}
    assert (lopsided["coalition"]["members"], lopsided["coalition"]["outsiders_at_rest"]) == (["G2", "G5"], False)
    assert found["share"] == 0.7
    assert [(one["members"], one["share"]) for one in found["matched"]] == [(game.names, 0.5), (["G2", "G5"], 0.2)]
