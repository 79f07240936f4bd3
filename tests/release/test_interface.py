"""What release 0.1 offered keeps working. interface.json was taken from it: add to the product, never edit that."""

import importlib
import json
import pkgutil
from operator import attrgetter
from pathlib import Path

import pytest

from market import Action, Game, clear
from oracle import predict, search_bilevel
from scenarios import load
from simulator import MarketModel, parallel_env, remedy, run, side_by_side, sweep
from simulator.coalitions import find_coalitions, study_support
from simulator.equilibrium import iic
from tests.release import describing

RELEASE = json.loads(Path(__file__).with_name("interface.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("package", RELEASE["exports"])
def test_the_exports_stay(package):
    module = importlib.import_module(package)
    assert set(RELEASE["exports"][package]) <= set(module.__all__)
    assert all(callable(getattr(module, name)) for name in module.__all__)


@pytest.mark.parametrize("path", RELEASE["paths"])
def test_the_paths_that_the_docs_showed_stay(path):
    assert pkgutil.resolve_name(path).__name__.endswith(path.rpartition(":")[2])


def positional(arguments):
    return [one.partition("=")[0] for one in arguments[: [*arguments, "*"].index("*")]]


@pytest.mark.parametrize("path", RELEASE["arguments"])
def test_every_call_that_worked_still_means_the_same(path):
    old, new = RELEASE["arguments"][path], describing.arguments(pkgutil.resolve_name(path))
    assert positional(new)[: len(positional(old))] == positional(old)
    assert {one for one in old if "=" in one} <= set(new), "a default is gone or changed"
    assert {one for one in new if "=" not in one} <= {*old, "*"}, "a new argument is required"


def test_the_commands_and_their_flags_stay():
    now = describing.flags()
    assert [(name, flag) for name, flags in RELEASE["flags"].items() for flag in flags if flag not in now[name]] == []


def test_the_scenario_keys_stay():
    assert set(RELEASE["keys"]) <= set(describing.keys())


def five_bus(*changes):
    return load("five-bus", ["learning.runs=2", "learning.rounds=20", "oracle.reformulation=none", *changes])


def two_runs():
    for folder in ("a", "b"):
        run(five_bus(), jobs=1).save(folder)
    return side_by_side(["a", "b"])


def environment():
    pytest.importorskip("pettingzoo")
    return parallel_env("five-bus")


ATTRIBUTES = {
    "bid markup offer share interrupt reserve_bid": Action,
    "name description market.gencos market.discos exact_market learning learners oracle warnings": five_bus,
    "market players names size truthful describe state_of random_states": lambda: Game(five_bus().market),
    "prices dispatch purchases flows congested profits totals tied on output reserve reserve_market make_whole support "
    "contracts mitigated binding_outages ac_findings": lambda: clear(five_bus().market),
    "game size nash.count collusive.count weak.count best_nash_profits tied_states exhaustive chance cycles by_hour "
    "notes": lambda: predict(Game(five_bus().market)),
    "states first_lambda accuracy coverage complete": lambda: search_bilevel(predict(Game(load("small-3").market))),
    "network datacollector step round state price consumer_cost": lambda: MarketModel(five_bus()),
    "scenario prediction summary game shares end_states benchmarks runs trace": lambda: run(five_bus(), jobs=1),
    "table": two_runs,
    "scenario summary settings table": lambda: sweep(five_bus(), {"learning.discount": [0]}, jobs=1),
    "scenario summary candidates": lambda: remedy(five_bus(), "price-cap", learn=False, limit=1),
    "summary table save": lambda: find_coalitions("five-bus", target="G2"),
    "summary profits save": lambda: study_support(five_bus("gencos.G5.support={premium: 0.2}")),
    "scenario summary": lambda: iic("five-bus", lines=["1-2"]),
    "game.players possible_agents reset step state action_space": environment,
}


@pytest.mark.slow
@pytest.mark.parametrize("names", ATTRIBUTES, ids=lambda names: "-".join(names.split()[:3]))
def test_results_keep_their_attributes(names, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = ATTRIBUTES[names]()
    attrgetter(*names.split())(result)  # raises for one that is gone
    assert "summary" not in names or isinstance(result.summary, dict)
