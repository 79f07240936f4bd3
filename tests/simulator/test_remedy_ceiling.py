import json

import pytest

from market import Game, InputError
from oracle import predict
from oracle.ladder.building import CartelPrice
from oracle.predicting import cartel_price
from oracle.remedies import goals, sales
from scenarios import load
from simulator import remedy

pytestmark = pytest.mark.usefixtures("unchecked")
# A is alone behind a line of 40 MW, and sells the other 60 MW at its highest bid.
POCKET = {
    "grid": {"lines": [{"from": 1, "to": 2, "reactance": 0.1, "limit": 40}]},
    "loads": {2: 100},
    "gencos": [
        {"name": "Far", "bus": 1, "capacity": 200, "cost": 10},
        {
            "name": "A",
            "bids": [21, 34, 40, 50],
            "units": [{"name": name, "bus": 2, "capacity": 70, "cost": 20} for name in ("a", "<b>")],
        },
    ],
    "oracle": {"discount": 0.2},
}


def prices_by_oracle(source, changes):
    scenarios = [load(source, [*changes, f"load_scale={factor}"]) for factor in (0.98, 1, 1.02)]
    found = [predict(Game(one.market), one.oracle, try_tie_rules=False, ladder=True) for one in scenarios]
    return [one.ladder.cartel.price for one in found]


@pytest.mark.slow
def test_four_levers_side_by_side_give_the_answers_worked_by_hand(call, tmp_path):
    (tmp_path / "pocket.yaml").write_text(json.dumps(POCKET))
    code, out, _ = call("remedy", "pocket.yaml", "--ceiling=35", "--runs=2", "--rounds=200", "--jobs=1", "--out=found")
    found = json.loads((tmp_path / "found" / "summary.json").read_text())
    assert (code, found["status"], found["before"]["ladder"]["cartel"]["price"]) == (0, "found", 50)
    # The line must carry all of 102 MW. At 98 MW a cover c leaves a price of 50 - 30 × 58/98 × c.
    assert (found["line_limits"], found["price_cap"], found["contract_cover"]) == ({"1-2": 102}, 35, 0.85)
    assert found["divest"] == {"firm": "A", "units": ["a"]}
    stated = {lever: one["after"]["ladder"]["cartel"]["price"] for lever, one in found["levers"].items()}
    assert stated == pytest.approx({"lines": 10, "price-cap": 35, "contracts": 34.7, "divestiture": 34})
    for one in found["levers"].values():
        prices = prices_by_oracle(POCKET, one["set"])
        assert prices == pytest.approx([load["cartel_price"] for load in one["after"]["loads"]])
        assert (max(prices) <= 35, one["exhaustive"], one["learned_change"]["price"]["mean"] < 0) == (True,) * 3
    assert "Welfare: cartel $0 +$600 $0 $0 $0" in " ".join(out.split())  # 60 MW more at 10 in place of 20
    assert "<b>" not in (tmp_path / "found" / "report.html").read_text().replace("<b>$", "")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lever", "options", "expected"),
    [("contracts", {"step": 0.05}, {"contract_cover": 0.85}), ("price-cap", {"step": 4}, {"price_cap": 32})],
)
def test_a_change_on_five_bus_holds_under_the_oracle_at_three_loads(lever, options, expected):
    found = remedy("five-bus", lever, ceiling=35, learn=False, **options).summary
    assert expected.items() <= found.items()
    assert max(prices_by_oracle("five-bus", found["set"])) <= 35


@pytest.mark.slow
def test_a_lever_that_does_not_act_in_one_direction_is_not_bisected():
    # An independent program gives 31.269, 20.7 and 25.381 for covers of 0.85, 0.9 and 0.95.
    found = remedy("five-bus", "contracts", ceiling=21, margin=0, step=0.05, learn=False)
    assert (found.summary["contract_cover"], found.scenario.market.rules.contract_cover) == (0.9, 0.9)
    assert "Going further is not always safer: these do not hold: 95%." in found.notes
    assert any(note.startswith("A cartel pays from a discount of 0.9") for note in found.notes)


@pytest.mark.slow
def test_of_too_many_sales_typical_ones_are_tried_and_that_is_said(monkeypatch):
    # Of 62 MW, the seller can sell 62 - x at 50 or its share at 34: $660 or $636 if x is 40 MW, $510 or $608 if 45.
    units = [{"name": f"u{mw}", "bus": 2, "capacity": mw, "cost": 20} for mw in (10, 20, 30, 35, 55)]
    scenario = load(POCKET, {"gencos.A.units": units, "gencos.A.bids": [34, 50]})
    every = remedy(scenario, "divestiture", ceiling=35, learn=False).summary
    assert (every["divested"], every["exhaustive"]) == (45, True)
    monkeypatch.setitem(sales.IN_ORDER, True, 9)
    some = remedy(scenario, "divestiture", ceiling=35, learn=False).summary
    assert (some["exhaustive"], "a smaller change may do" in some["findings"][0]) == (False, True)
    assert some["divested"] >= 45
    assert max(prices_by_oracle(POCKET, [*scenario.overrides, *some["set"]])) <= 35


@pytest.mark.slow
def test_the_margin_moves_the_answer():
    limits = [remedy(POCKET, "lines", ceiling=35, margin=one, step=10, learn=False) for one in (0, 0.15)]
    assert [one.summary["line_limits"] for one in limits] == [{"1-2": 100}, {"1-2": 120}]


@pytest.mark.parametrize(
    ("source", "lever", "options", "status", "said"),
    [
        (POCKET, "lines", {"ceiling": 5, "step": 30}, "none", "each of 3 candidates leaves at least $10 at some load."),
        (POCKET, "lines", {"ceiling": 35, "limit": 2}, "unfinished", "reached its limit at 4 MW added in all"),
        (POCKET, None, {"ceiling": 50}, "not-needed", "No change is needed"),
        (POCKET | {"oracle": {"discount": 0.9}}, "divestiture", {"ceiling": 35}, "none", "leaves at least $50"),
        ("three-node", "divestiture", {"ceiling": 7}, "not-applicable", "owns several units"),
    ],
)
def test_a_lever_without_an_answer_says_why(source, lever, options, status, said):
    found = remedy(source, lever, learn=False, **options)
    assert (found.summary["status"], found.summary.get("after"), found.scenario.overrides) == (status, None, ())
    assert said in found.findings[0]


@pytest.mark.slow
def test_a_change_that_the_whole_oracle_refutes_is_not_recommended(monkeypatch):
    def too_low(game, settings, **_):
        return CartelPrice(cartel_price(game, settings).price - 10, "found")

    monkeypatch.setattr(goals, "cartel_price", too_low)
    found = remedy(POCKET, "price-cap", ceiling=35, step=5, learn=False).summary
    assert found["price_cap"] == 35


def test_a_load_that_cannot_be_cleared_names_the_margin():
    must_run = {"loads": 100, "gencos": [{"name": "A", "capacity": 120, "minimum": 99, "cost": 5, "bids": [5, 9]}]}
    with pytest.raises(InputError, match=r"with 2% less load: .*--margin"):
        remedy(must_run, ceiling=6, learn=False)


def test_a_cartel_that_sheds_load_only_at_a_higher_load_is_said_to():
    tight = {"loads": 100, "gencos": [{"name": "A", "capacity": 101, "cost": 5, "bids": [5, 9]}]}
    found = remedy(tight, "price-cap", ceiling=6, learn=False)
    assert found.summary["status"] == "none"
    assert any("With 2% more load the cartel sheds load" in note for note in found.notes)
