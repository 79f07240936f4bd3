import json

import numpy as np
import pytest

from market import Action, Game, InputError, clear
from scenarios import load
from simulator import run
from simulator.analysis.notes import learning_warnings
from simulator.coalitions import find_coalitions, study_support

# Either firm can serve what the wind leaves, so in the oligopoly both bid their cost.
FIRMS = [{"name": name, "capacity": 100, "cost": 20, "bids": [5, 20, 50]} for name in "AB"]
WIND = {"name": "W", "capacity": [80, 10], "cost": 0, "support": {"premium": 0.2}}
DAY = {"name": "day", "loads": [100, 100], "gencos": [*FIRMS, WIND]}


def test_the_three_cases_as_worked_by_hand():
    study = study_support(DAY)
    # Limit pricing: 20 MW are sold at 5 while the wind blows, and the loss is made up on 90 MW at 50.
    expected = [20 * 90, 1.2 * 50 * 90, 1.2 * (5 * 80 + 50 * 10), 1.2 * 20 * 90]
    assert list(study.profits["W"]) == pytest.approx(expected)
    limit = study.summary["cases"]["limit_pricing"]
    assert (limit["producer_prices"], limit["rivals_profit"]) == ([5, 50], 90 * 30 - 20 * 15)
    assert study.summary["exhaustive"]
    assert all(study.summary["pattern"].values())


def test_a_pattern_that_does_not_hold_is_said_not_to():
    summary = study_support(DAY | {"gencos": [*FIRMS, WIND | {"support": {"price": 100}}]}).summary
    assert summary["cases"]["fixed_price"]["profits"]["W"] == 100 * 90
    assert list(summary["pattern"].values()) == [False, True, True]
    assert "does not hold" in summary["findings"][-1]


def test_the_producer_must_be_clear():
    with pytest.raises(InputError, match="Name one of G1, G2 and G5 with --target"):
        study_support("five-bus")
    with pytest.raises(InputError, match="no GenCo called 'X'"):
        study_support(DAY, target="X")


def test_the_command_writes_the_report(call, tmp_path):
    (tmp_path / "day.yaml").write_text(json.dumps(DAY))
    code, out, _ = call("coalitions", "day.yaml", "--support-study", "--json")
    assert code == 0
    folder = tmp_path / "runs" / "day-support"
    assert json.loads(out) == json.loads((folder / "summary.json").read_text())
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("Output by firm", "Price at the bus of W", "$5,400"))


def test_a_gain_that_rests_on_the_fixed_commitment_does_not_form():
    # With C held off, A and B could both bid 90. Cleared in full, the ISO starts C, and they sell nothing.
    firms = [{"name": name, "capacity": 100, "cost": 10, "bids": [10, 90]} for name in "AB"]
    reserve = {"name": "C", "capacity": 100, "cost": 30, "minimum": 10, "startup_cost": 50}
    day = {"loads": [50, 60], "gencos": [*firms, reserve], "market": {"commitment": True}, "oracle": {"max_states": 4}}
    summary = find_coalitions(day).summary
    assert summary["screened"]
    assert not summary["exhaustive"]
    pairs = [hour["coalitions"][0] for hour in summary["hours"]]
    assert [(one["gain"], one["full_gain"]) for one in pairs] == [(50 * 80, 0), (60 * 80, 0)]
    assert [hour["forms"] for hour in summary["hours"]] == [None, None]
    assert "commitment fixed" in summary["notes"][0]


def screened_oligopoly(minimum, entrant):
    leader = {"name": "A", "capacity": 100, "minimum": minimum, "cost": 10, "bids": [10, 25, 90]}
    gencos = [leader, {"name": "C", "capacity": 100, "cost": 30, "minimum": entrant, "startup_cost": 50}]
    day = {"loads": [50, 60], "gencos": gencos, "market": {"commitment": True}, "oracle": {"max_states": 4}}
    return find_coalitions(day).summary


def test_a_unit_that_high_offers_start_stays_a_rival_in_the_screening():
    # With C held off, A would bid 90 and be replaced by C. Its true best is to stay just under C's cost.
    oligopoly = screened_oligopoly(5, 10)["oligopoly"]
    assert oligopoly["state"] == {"A": {"bid": [25, 25]}}
    assert oligopoly["profits"]["A"] == pytest.approx(15 * 110)


def test_units_that_cannot_all_run_are_not_all_held_and_the_doubt_is_said():
    assert any("may not be best responses" in note for note in screened_oligopoly(40, 40)["notes"])


@pytest.mark.slow
def test_learners_play_a_held_day_with_reserve_and_get_a_report(tmp_path):
    firms = [one | {"minimum": 5, "reserve_cost": 1} for one in FIRMS]
    rules = {"commitment": "held", "reserve": {"requirement": 10}}
    day = DAY | {"gencos": [*firms, WIND], "market": rules, "learning": {"runs": 2, "rounds": 50}}
    page = (run(day, jobs=1).save(tmp_path / "run") / "report.html").read_text(encoding="utf-8")
    assert "market power may be overstated" in page


def test_learning_with_an_open_commitment_is_warned_of_unless_the_game_is_small():
    (warning,) = learning_warnings(load("wind", ["market.commitment=true"]))
    assert "20,000 mixed-integer programs" in warning
    assert not learning_warnings(load("wind"))
    assert not learning_warnings(load(DAY | {"market": {"commitment": True}}))


@pytest.mark.slow
def test_the_bundled_day_serves_its_load_however_much_is_withheld():
    market = load("wind").market
    assert not Game(market).slow
    withheld = clear(market, {one.name: Action(share=min(one.shares[0])) for one in market.gencos})
    assert np.allclose(withheld.totals["shed"], 0)
