import json

import pytest
from scipy import stats

from market.game import Game
from oracle import predict
from oracle.remedies import lines
from scenarios import load
from simulator import remedy, run
from simulator.output.html import to_html
from simulator.remedies.levers import line_overrides
from simulator.study.measures import lean, run_rows

pytestmark = pytest.mark.usefixtures("unchecked")


@pytest.mark.slow
def test_a_line_remedy_is_stored_and_can_be_run(call, tmp_path):
    code, out, _ = call("remedy", "five-bus", "--lever", "lines", "--runs", "8", "--json", "--out", "found")
    found = json.loads(out)
    assert (code, found["line_limits"], found["status"], found["exhaustive"]) == (0, {"1-3": 237}, "found", True)
    assert found["before"]["benchmarks"]["dearest_nash"]["price"] == 27
    assert found["findings"][0] in (tmp_path / "found" / "report.html").read_text()
    assert "can still sustain at least $51.53/MWh, against $59.62 before" in found["findings"][2]
    assert any("dearer than any before" in note for note in found["notes"])

    before, after = (run(lean(load(source, ["learning.runs=8"]))) for source in ("five-bus", tmp_path / "found"))
    assert (after.prediction.collusive.count, after.prediction.nash.count > 0) == (0, True)
    assert found["after"]["benchmarks"]["learned"]["welfare"] == after.summary["benchmarks"]["learned"]["welfare"]
    prices = [[row["price"] for row in run_rows(one.summary)] for one in (after, before)]
    interval = stats.ttest_rel(*prices).confidence_interval()
    assert found["learned_change"]["price"]["interval"] == pytest.approx(interval, abs=1e-5)
    assert ("prices fell" in found["findings"][1]) == (interval.high < 0)


@pytest.mark.slow
def test_the_highest_cap_equals_brute_force_and_lower_failures_are_said(call):
    found = json.loads(call("remedy", "five-bus", "--lever", "price-cap", "--no-learning", "--json")[1])
    games = {cap: Game(load("five-bus", {"market.price_cap": cap}).market) for cap in range(52, 30, -1)}
    counts = {cap: predict(game, try_tie_rules=False) for cap, game in games.items()}
    assert found["price_cap"] == max(cap for cap, one in counts.items() if one.nash.count and not one.collusive.count)
    assert counts[31].collusive.count > 0
    assert any("not always safer" in note and "$31" in note for note in found["notes"])
    assert "not known" in found["findings"][1]
    assert "The highest cap that works without a dearer Nash state is $30/MWh." in found["notes"]


@pytest.mark.slow
def test_prices_that_stay_high_without_a_collusive_state_are_said():
    found = remedy(load("five-bus", {"learning.runs": 20, "learning.memory": "price"}), "lines", step=3).summary
    assert (found["after"]["collusive"], found["after"]["verdict"]) == (0, "high prices without punishment")
    assert any(note.endswith("high prices without punishment.") for note in found["notes"])
    alone = {"loads": 10, "gencos": [{"name": "A", "capacity": 20, "cost": 5, "bids": [5, 50]}]}
    said = remedy(alone, "price-cap", learn=False).summary["findings"]
    assert "Buyers pay $50 a MWh at a Nash state, and $5 if all are truthful." in said


def test_a_remedy_that_costs_welfare_says_so():
    found = remedy(load("five-bus", {"learning.runs": 8}), "price-cap", up_to=32, limit=1).summary
    old, new = (found[when]["benchmarks"]["learned"]["welfare"] for when in ("before", "after"))
    assert found["learned_change"]["welfare"]["mean"] == pytest.approx(new - old, abs=1e-3)
    assert any(note.startswith("The change costs welfare") for note in found["notes"])


@pytest.mark.parametrize("options", [{"up_to": 2, "step": 1}, {"lines": ["4-5"]}])
def test_no_such_change_is_said_plainly(options):
    answer = remedy("five-bus", "lines", learn=False, **options)
    found = answer.summary
    assert (found["status"], found["line_limits"], found["after"], found["exhaustive"]) == ("none", None, None, True)
    assert found["findings"][0].startswith("There is no such change")
    assert "There is no such change" in to_html(answer.document())


def test_a_market_without_lines_or_without_collusion():
    firms = [{"name": name, "capacity": 100, "cost": 10, "bids": [12, 20, 22]} for name in "AB"]
    found = remedy({"loads": 50, "gencos": firms}, "lines", learn=False).summary
    assert (found["status"], found["findings"][-1]) == ("none", "No line has a limit, so there was no capacity to add.")
    found = remedy(load("five-bus", ["market.price_cap=30"]), "lines", learn=False).summary
    assert (found["status"], found["line_limits"]) == ("not-needed", {})


def test_a_search_cut_short_is_not_called_impossible():
    found = remedy("five-bus", "price-cap", limit=3, learn=False).summary
    assert (found["status"], found["price_cap"], found["exhaustive"]) == ("unfinished", None, False)
    assert found["findings"][0].startswith("No answer")


@pytest.mark.slow
def test_a_sampled_prediction_is_never_proof(monkeypatch):
    sampled = load("five-bus", ["oracle.max_states=10"])
    for options, status in (({"step": 5}, "found"), ({"step": 5, "lines": ["4-5"]}, "none")):
        found = remedy(sampled, "lines", learn=False, **options).summary
        assert (found["status"], found["exhaustive"]) == (status, False)
        assert "not proof" in found["findings"][0]
    monkeypatch.setattr(lines, "LOOKED_AT", 10)
    monkeypatch.setattr(lines, "lines_that_can_bind", lambda book: range(6))
    found = remedy("five-bus", "lines", step=5, learn=False).summary
    assert not found["exhaustive"]
    assert "may not be the least" in found["findings"][0]


def test_a_cap_below_cost_is_said():
    found = remedy("five-bus", "price-cap", up_to=25, step=5, learn=False).summary
    assert (found["price_cap"], found["below_cost"]) == (25, ["G5"])


def test_a_grid_file_s_line_with_a_dot_in_its_name_can_be_changed(tmp_path):
    (tmp_path / "buses.csv").write_text("name\na\nb\n")
    (tmp_path / "lines.csv").write_text("name,bus0,bus1,x,s_nom\nL.1,a,b,0.1,50\nL2,a,b,0.1,50\n")
    (tmp_path / "generators.csv").write_text("name,bus,p_nom,marginal_cost\ng,a,100,10\n")
    (tmp_path / "loads.csv").write_text("name,bus,p_set\nl,b,60\n")
    pytest.importorskip("pypsa")
    scenario = load(tmp_path, ["grid.lines.L2.limit=40"])
    changed = scenario.changed(line_overrides(scenario, {"L.1": 55.0}))
    assert [line.limit for line in changed.market.grid.lines] == [55, 40]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--lever", "lines", "--line", "3-1"], "Choose from: 1-2, 1-3"),
        (["--lever", "lines", "--step", "0"], "out of range"),
        (["--lever", "lines", "--step", "nan"], "out of range"),
        (["--lever", "lines", "--step", "5", "--up-to", "1"], "less than one step"),
        (["--lever", "price-cap", "--up-to", "3"], "below the lowest offer"),
        (["--lever", "price-cap", "--line", "1-3"], "goes with --lever lines"),
        (["--lever", "taxes"], "price-cap"),
        ([], "Give --ceiling PRICE"),
        (["--ceiling", "nan"], "out of range"),
        (["--ceiling", "35", "--margin", "2"], "as in 0.02 for 2%"),
        (["--ceiling", "35", "--step", "2"], "Give --lever"),
        (["--ceiling", "35", "--lever", "contracts", "--step", "5"], "no share of output"),
        (["--ceiling", "35", "--lever", "divestiture", "--step", "5"], "whole units"),
        (["--lever", "lines", "--margin", "0.1"], "goes with --ceiling"),
    ],
)
def test_bad_input_exits_with_2(call, tmp_path, arguments, message):
    code, out, error = call("remedy", "five-bus", *arguments)
    assert (code, out, list(tmp_path.iterdir())) == (2, "", [])
    assert message in error
