import json

import pytest

from simulator.equilibrium import verify_offers

HOSTILE = "<b>$x$</b>"
TOWNS = f"""
grid: {{lines: [{{name: "{HOSTILE}", from: 1, to: 2, reactance: 0.1}}]}}
gencos:
  - {{name: A, bus: 1, capacity: 200, cost: 30}}
  - {{name: B, bus: 2, capacity: 200, cost: 10, bids: [20, 60], strategic: true}}
discos: [{{name: D, bus: 2, demand: 100, retail_price: 70}}]
"""


@pytest.fixture
def call(call, tmp_path):
    (tmp_path / "towns.yaml").write_text(TOWNS)
    return call


def test_the_json_has_the_milp_s_values_and_the_rules_beside_them(call):
    found = json.loads(call("equilibrium", "three-producers", "--objective", "profit", "--json")[1])
    split = [found[key] for key in ("welfare", "producer_profit", "consumer_surplus", "congestion_rent")]
    assert (split, found["prices"]) == ([5950, 3050, 2900, 0], dict.fromkeys("123", 15))
    assert (list(found["flows"]), list(found["regret"])) == (["1-2", "2-3", "1-3"], ["J1", "J2"])
    assert found["nash"] is (max(found["regret"].values()) <= 0.01)
    assert found["rests_on_ties"] is (found["cleared"]["profits"] != found["profits"])
    assert any("rests on ties" in note for note in found["notes"]) is found["rests_on_ties"]


@pytest.mark.slow
def test_gamma_is_swept_and_the_search_finds_the_limit_price(call):
    arguments = ("equilibrium", "towns.yaml", "--gamma", "5,10", "--search")
    found = json.loads(call(*arguments, "--json")[1])
    assert [one["gamma"] for one in found["sweep"]] == [5, 10]
    assert [(one["profits"]["B"], one["nash"]) for one in found["search"]["equilibria"]] == [(2000, True)]
    assert "ended in an equilibrium" in (text := call(*arguments)[1]) and "action lists of B play no part" in text


def test_given_offers_are_verified(call):
    assert verify_offers("three-producers")["best_responses"]["J1"]["profit"] == 2170
    assert "B gains $1,000 by changing" in call("equilibrium", "towns.yaml", "--verify", "B=20")[1]


def test_the_verdict_says_when_it_needs_ties(call):
    # At A's cost of 30 the two tie, and pro rata B would sell only half.
    assert "It is a Nash equilibrium only if ties" in call("equilibrium", "towns.yaml", "--verify", "B=30")[1]


def test_a_time_limit_without_a_point_is_no_result(call):
    code, out, _ = call("equilibrium", "towns.yaml", "--time-limit", "1e-9", "--json")
    found = json.loads(out)
    assert (code, found["status"], found["welfare"], found["nash"]) == (1, "time-limit", None, False)
    assert "time limit passed" in call("equilibrium", "towns.yaml", "--time-limit", "1e-9")[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "told"),
    [(["--discrete"], "just under 80.05 MW"), (["--resolution", "1", "--points", "3"], "At γ = 10")],
)
def test_iic_stores_a_report_in_which_names_stay_text(call, tmp_path, options, told):
    code, out, _ = call("iic", "towns.yaml", *options, "--out", "a", "--json")
    page = (tmp_path / "a" / "report.html").read_text("utf-8")
    assert (code, json.loads(out)) == (0, json.loads((tmp_path / "a" / "summary.json").read_text()))
    assert told in page
    assert "<svg" in page
    assert HOSTILE not in page
    assert "holds an earlier limit test" in call("iic", "towns.yaml", "--out", "a")[2]


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        ("equilibrium five-bus", "strategic: true"),
        ("equilibrium towns.yaml --set market.commitment=true", "commitment"),
        ("equilibrium towns.yaml --set market.reserve.requirement=10", "reserve"),
        ("equilibrium towns.yaml --set market.contract_cover=0.5", "forward contracts"),
        ("equilibrium towns.yaml --set market.mitigation.conduct=0.2", "mitigation"),
        ("iic three-producers --set market.n_minus_1=true", "N-1 security"),
        ("iic five-bus --set market.n_minus_1=true", "n_minus_1"),
        ("equilibrium towns.yaml --gamma 0", "γ is 0"),
        ("equilibrium towns.yaml --gamma nan", "γ is nan"),
        ("equilibrium towns.yaml --gamma five", "not a number"),
        ("equilibrium towns.yaml --time-limit 0", "above 0"),
        ("equilibrium towns.yaml --verify A=3", "no strategic firm called 'A'"),
        ("equilibrium towns.yaml --verify B=3,4", "2 prices for 1"),
        ("equilibrium towns.yaml --verify B=nan", "out of range"),
        ("equilibrium three-producers --verify J1=2,1,5,5,2,2", "J1/1 fall"),
        ("iic three-producers --line 1-4", "no line called '1-4'"),
        ("iic three-producers --congest 1-3=-2", "0 or more"),
        ("iic three-producers --congest 1-3=x", "not a number"),
        ("iic three-producers --resolution 0", "resolution"),
        ("iic three-producers --discrete", "No participant has a choice"),
        ("iic five-bus --gamma 5", "has no --gamma"),
        ("run three-node --equilibrium", "without --equilibrium"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, arguments, told):
    code, out, error = call(*arguments.split())
    assert (code, out) == (2, "")
    assert told in error


@pytest.mark.slow
def test_run_shows_the_equilibrium_beside_the_learned_prices(call, tmp_path):
    quick = ["--runs", "2", "--rounds", "100", "--jobs", "1", "--set", "gencos.B.strategic=false"]
    summary = json.loads(call("run", "towns.yaml", *quick, "--equilibrium", "--out", "a", "--json")[1])
    benchmark = summary["benchmarks"]["equilibrium"]
    assert (benchmark["price"], benchmark["profits"], summary["equilibrium"]["price_cap"]) == (30, {"B": 2000}, 60)
    assert "Equilibrium in continuous offers" in (tmp_path / "a" / "report.html").read_text("utf-8")
    assert json.loads(call("compare", "a", "--json")[1])["benchmarks"] == summary["benchmarks"]
