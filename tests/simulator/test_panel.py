import json
from pathlib import Path

import pytest

from market.errors import SolverError
from market.game import Game
from scenarios import load
from simulator import compare, run, run_panel
from simulator.output.html import to_html
from simulator.panel.variants import variants_of
from simulator.study.robustness.cells import AS_GIVEN, Cell, LeftOut, Reading
from simulator.study.robustness.panel import panel_of
from simulator.sweeps import tasks

QUICK = {"runs": 3, "rounds": 100}
# The passive firm always sets the price, at 40.
FIXED = {
    "loads": 100,
    "gencos": [
        {"name": "A", "capacity": 10, "cost": 10, "bids": [10, 20]},
        {"name": "B", "capacity": 10, "cost": 10, "markups": [0, 0.5]},
        {"name": "Large", "capacity": 500, "cost": 40},
    ],
    "learning": QUICK,
    "oracle": {"reformulation": "none"},
}
MONOPOLY = FIXED | {"gencos": [{"name": "M", "capacity": 200, "cost": 10, "minimum": 97, "bids": [10, 50, 100]}]}
TRADE = {
    "loads": [10, 20],
    "gencos": [
        {"name": "a=b", "capacity": [50, 60], "cost": 10, "bids": [[15, 20], [30]], "offers": [20, 40]},
        {"name": "0", "capacity": 50, "cost": 20, "markups": [0.1, 0.2, 0.3], "learning": {"algorithm": "fixed"}},
    ],
    "discos": [{"name": "D", "demand": 10, "retail_price": 50, "bids": [30, 40], "interruptions": [0, 10]}],
    "market": {"price_cap": 27},
    "load_scale": 1.0,
}


def variants(source, overrides=()):
    scenario = load(source, overrides)
    found = variants_of(scenario, Game(scenario.market))
    return {f"{one.factor} {one.value}": one.unfit or scenario.changed(one.overrides) for one in found}


def test_each_setting_changes_one_thing():
    found = variants("five-bus", ["load_scale=0.5"])
    assert len(found) == 18
    assert found["learner roth-erev"].learners["G2"].algorithm == "roth-erev"
    assert found["load +2%"].market.loads["3"] == pytest.approx([276 * 0.51])
    assert found["lists finer"].market.gencos[2].bids == ((30, 32.5, 35, 37.5, 40, 42.5, 45, 47.5, 50),)
    assert found["lists longer"].market.gencos[2].bids == ((30, 35, 40, 45, 50, 55, 60),)
    assert [firm.bids[0][0] for firm in found["lists to cost"].market.gencos] == [20, 20, 30]
    assert all(found[name].market == found["discount 0"].market for name in ("memory bids", "learner sarsa"))


def test_lists_of_every_kind_stay_within_their_bounds():
    found = variants(TRADE)
    first, second, disco = found["lists longer"].market.participants
    assert (first.bids, first.offers[0]) == (((15, 20, 25), (30,)), (0, 20, 40))
    assert second.markups[0] == (0.1, 0.2, 0.3, 0.35)  # 20 × 1.35 is the cap
    assert (disco.bids[0], disco.interruptions[0]) == ((20, 30, 40), (0, 10))
    first, second, disco = found["lists to cost"].market.participants
    assert (first.offers, second.markups[0][0], disco.bids[0]) == (((20, 40, 50), (20, 40, 60)), 0, (30, 40, 50))
    assert found["load -5%"].market.discos[0].interruptions[0] == (0, 9.5)
    assert [one.algorithm for one in found["learner sarsa"].learners.values()] == ["sarsa", "fixed", "sarsa"]


def test_a_player_s_own_settings_are_changed_too():
    found = variants("five-bus", ["gencos.G1.learning.discount=0"])
    assert {one.discount for one in found["discount 0.9"].learners.values()} == {0.9}


def test_what_does_not_apply_says_why():
    found = variants("five-bus", ["learning={algorithm: roth-erev, rounds: 1000}", "market.price_cap=50"])
    assert found["discount 0"] == "These learners have no discount."
    assert "245 states" in found["memory bids"]
    assert "price cap" in found["lists longer"]
    assert "No player learns" in variants("five-bus", ["learning.algorithm=truthful"])["learner sarsa"]


def cell(factor, price, verdict="competitive", spread=0.0):
    interval = None if price is None else [price - spread, price + spread]
    return Cell(factor, "x", [], Reading(price, verdict, interval, [0, 0.1], 9, 9, 1, 9, 1, 0, None, [], False, False))


@pytest.mark.parametrize(
    ("others", "causes"),
    [
        ([("load", 110), ("ties", 100)], []),
        ([("load", 110.1), ("ties", 100)], ["load"]),
        ([("load", 120), ("learner", 50), ("ties", 101)], ["learner", "load"]),
        ([("load", 107), ("learner", 94), ("ties", 101)], ["load", "learner"]),
        ([("memory", 100, "sustained by punishment")], ["memory"]),
        ([("lists", None)], ["lists"]),
    ],
)
def test_robust_means_one_verdict_and_prices_within_a_tenth(others, causes):
    panel = panel_of([cell(AS_GIVEN, 100), *(cell(*other) for other in others)], [])
    assert (panel.robust, panel.causes) == (not causes, causes)


def test_a_failed_cell_forbids_robust_and_few_runs_are_owned_up_to():
    cells = [cell(AS_GIVEN, 100), cell("ties", 100)]
    assert panel_of(cells, [LeftOut("lists", "longer", "At the cap.", False)]).robust
    failed = panel_of(cells, [LeftOut("load", "-5%", "Infeasible.", True)])
    assert not failed.robust and failed.findings[0].startswith("Not shown to be robust")
    for spread, doubted in ((15, True), (1, False)):
        notes = panel_of([cell(AS_GIVEN, 100, spread=spread), cell("load", 130, spread=spread)], []).notes
        assert any("too few" in note for note in notes) == doubted


@pytest.mark.slow
def test_a_price_that_no_player_can_move_is_robust_and_is_stored(call):
    Path("fixed.yaml").write_text(json.dumps(FIXED))
    code, out, _ = call("run", "fixed.yaml", "--panel", "--jobs", "1", "--out", "kept", "--json")
    found = json.loads(out)
    assert (code, found["panel"]["robust"], found["panel"]["causes"]) == (0, True, [])
    assert {(one["price"], one["verdict"]) for one in found["panel"]["cells"]} == {(40, "competitive")}
    assert len(found["panel"]["cells"]) == 18
    assert [one["name"] for one in found["panel"]["left_out"]] == ["lists to cost"]
    assert found["command"].endswith(" --panel")
    again = compare("kept")
    assert again.summary == found
    page = to_html(again.document())
    assert page.index("Robust: over 18 settings") < page.index("<details")


@pytest.mark.slow
def test_it_resumes_names_what_failed_and_gives_what_run_gives(tmp_path, monkeypatch):
    finish, done = tasks._finish, []

    def failing(task, *rest):
        done.append(task.key)
        if len(done) == 6:
            raise KeyboardInterrupt
        if task.scenario.market.rules.ties == "last":
            raise SolverError("The solver gave up.")
        return finish(task, *rest)

    monkeypatch.setattr(tasks, "_finish", failing)
    with pytest.raises(KeyboardInterrupt):
        run_panel(MONOPOLY, jobs=1, out=tmp_path)
    panel = run_panel(MONOPOLY, jobs=1, out=tmp_path).panel
    assert len(done) == len(set(done)) + 1 == 18
    assert [one.name for one in panel.left_out if one.failed] == ["ties last", "load -5%"]  # 95 MW is below its minimum
    assert "ties last and load -5%" in panel.notes[0]
    longer = next(one for one in panel.cells if one.name == "lists longer")
    assert (longer.reading.price, longer.reading.at_list_top, panel.causes[0]) == (150, ["M"], "lists")
    assert run(load(MONOPOLY, longer.set), jobs=1).assessment.overcharge.market_power == longer.reading.market_power


def test_a_scheduler_needs_a_panel(call):
    code, _, error = call("run", "five-bus", "--scheduler", " ")
    assert code == 2 and "Add --panel" in error
