"""The AC check. Schedules are run again from the case's own matrices, by PYPOWER's `runpf`."""

import numpy as np
import pytest

from market import Game, InputError, clear
from market.features import Method, unsupported
from scenarios import load

pypower = pytest.importorskip("pypower.api")


def matrices(rating=70, vmin=0.9, mvar=30, most_mvar=300):
    return {
        "bus": [
            [7, 3, 0, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9],
            [2, 1, 30, mvar, 0, 0, 1, 1, 0, 230, 1, 1.1, vmin],
            [40, 2, 120, 40, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9],
        ],
        "gen": [[7, 0, 0, 300, -300, 1.02, 100, 1, 300, 0], [40, 0, 0, most_mvar, -300, 1.0, 100, 1, 300, 0]],
        "branch": [
            [7, 40, 0.5, 0.5, 0, 10, 0, 0, 0, 0, 0, -360, 360],
            [7, 2, 0.03, 0.1, 0.02, 150, 0, 0, 0, 0, 1, -360, 360],
            [2, 40, 0.03, 0.1, 0.02, 150, 0, 0, 0, 0, 1, -360, 360],
            [7, 40, 0.03, 0.1, 0.02, rating, 0, 0, 0, 0, 1, -360, 360],
        ],
        "gencost": [[2, 0, 0, 2, 10, 0], [2, 0, 0, 2, 30, 0]],
    }


@pytest.fixture
def market_of(tmp_path):
    def build(case, loads=None, **rules):
        body = "".join(
            f"mpc.{name} = [\n" + "".join(" ".join(map(str, row)) + ";\n" for row in rows) + "];\n"
            for name, rows in case.items()
        )
        (tmp_path / "case.m").write_text(f"function mpc = case\nmpc.version = '2';\nmpc.baseMVA = 100;\n{body}")
        scenario = {"grid": {"file": str(tmp_path / "case.m")}, "loads": loads, "market": {"ac_check": True} | rules}
        return load(scenario).market

    return build


def apparent_flows(case, output, lost=None):
    data = {name: np.array(rows, float) for name, rows in case.items() if name != "gencost"}
    data["gen"] = np.pad(data["gen"], ((0, 0), (0, 11)))
    data["gen"][:, 1] = output
    if lost is not None:
        data["branch"][lost, 10] = 0
    solved, converged = pypower.runpf(data | {"version": "2", "baseMVA": 100.0}, pypower.ppoption(VERBOSE=0, OUT_ALL=0))
    assert converged
    ends = solved["branch"][:, 13:17]
    return np.maximum(np.hypot(ends[:, 0], ends[:, 1]), np.hypot(ends[:, 2], ends[:, 3]))


@pytest.mark.parametrize("n_minus_1", [False, True])
def test_limits_are_tightened_until_the_ac_flows_meet_them(market_of, n_minus_1):
    case, cases = matrices(), [None, 1, 2, 3] if n_minus_1 else [None]
    ratings = np.array([row[5] for row in case["branch"]])

    def loading(result):
        return max((apparent_flows(case, result.output.loc[1], lost) / ratings).max() for lost in cases)

    unchecked, result = (clear(market_of(case, n_minus_1=n_minus_1, ac_check=check)) for check in (False, True))
    assert loading(unchecked) > 1.01
    assert 0.99 < loading(result) <= 1
    report = result.to_json()["ac_check"]
    assert report["passed"] and {one["element"] for one in report["findings"]} == {"7-40"}
    assert max(one["value"] for one in report["findings"]) == pytest.approx(70 * loading(unchecked), abs=1e-3)


def test_only_the_hour_of_an_overload_is_tightened(market_of):
    unchecked, result = (
        clear(market_of(matrices(), {40: [60, 120]}, commitment=True, ac_check=check)) for check in (False, True)
    )
    assert [finding.hour for finding in result.ac_findings] == [2]
    assert (result.dispatch["gen1"] < unchecked.dispatch["gen1"]).tolist() == [False, True]


@pytest.mark.parametrize(
    ("case", "kind"),
    [
        (matrices(rating=200, vmin=0.995), "voltage"),
        (matrices(rating=200, mvar=900), "no solution"),
        (matrices(rating=200, vmin=0.98, most_mvar=0), "voltage"),  # only since the machine runs out of Mvar
    ],
)
def test_what_tightening_cannot_mend_is_reported(market_of, case, kind):
    report = clear(market_of(case)).to_json()["ac_check"]
    assert not report["passed"]
    assert [finding["kind"] for finding in report["findings"]] == [kind]
    assert not clear(market_of(matrices(rating=200, vmin=0.98))).ac_findings


def test_a_game_obeys_the_check(market_of):
    day = market_of(matrices())
    game = Game(day)
    assert game.slow and "the AC check" in unsupported(Method.BILEVEL, day)
    cost = game.play(np.zeros((1, 1, 0), int)).total("production_cost")
    assert cost.item() == pytest.approx(clear(day).totals["production_cost"].sum())


def test_a_grid_without_ac_data_is_refused():
    with pytest.raises(InputError, match=r"market\.ac_check: the AC check needs a MATPOWER case"):
        load("five-bus", {"market.ac_check": True})
