"""A search that ends early, or cannot start, never looks like one that found no collusion."""

import json
import math
import signal
from dataclasses import dataclass, replace

import pytest

import scenarios
from market.data.participants import Unit
from market.data.rules import Rules
from market.errors import InputError
from market.features import Method, unsupported
from market.game import Game
from oracle import predict
from oracle.bilevel import programs
from oracle.bilevel.scip import ScipSolver
from oracle.bilevel.scope import InexpressibleError, check_scope
from oracle.bilevel.searching import search_bilevel
from oracle.bilevel.solvers import Answer, HighsSolver
from simulator.cli import main
from tests.markets import disco, genco, market, random_market


@pytest.fixture(scope="module")
def prediction():
    return predict(Game(scenarios.load("small-3").market))


@pytest.fixture
def broken_solvers(monkeypatch):
    for solver in (HighsSolver, ScipSolver):
        monkeypatch.setattr(solver, "solve", lambda *_: Answer("failed", "numerical trouble"))


def oracle_json(capsys, *arguments, code=0):
    with pytest.raises(SystemExit) as exit:
        main(["oracle", *arguments, "--json"])
    assert exit.value.code == code
    printed = capsys.readouterr()
    return json.loads(printed.out), printed.err


@pytest.mark.parametrize("method", ["big-m", "sos1", "exact"])
def test_ctrl_c_keeps_what_was_found(prediction, method):
    def press(found, _):
        if found == 2:
            signal.raise_signal(signal.SIGINT)

    search = search_bilevel(prediction, method, progress=press)
    assert (search.ending, search.complete) == ("interrupted", False)
    assert len(search.states) >= 2
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_time_limit_keeps_what_was_found(prediction, monkeypatch):
    def run_out(found, _):
        monkeypatch.setattr(programs, "seconds_until", lambda _: 0 if found >= 3 else math.inf)

    search = search_bilevel(prediction, "big-m", progress=run_out)
    assert (search.ending, search.first_lambda) == ("time-limit", pytest.approx(1380))
    assert 3 <= len(search.states) < 14


@pytest.mark.slow
@pytest.mark.parametrize("method", ["active-set", "exact"])
def test_a_time_out_is_marked(capsys, method):
    found, errors = oracle_json(capsys, "small-3", "--method", method, "--time-limit", "0")
    assert (found["complete"], found["ending"], found["first_lambda"]) == (False, "time-limit", None)
    assert found["suspicious"]["basis"] == "found"
    assert "incomplete" in errors


@pytest.mark.slow
@pytest.mark.parametrize("method", ["strong-duality", "sos1", "exact"])
def test_a_failure_is_marked_and_fails_the_command(capsys, broken_solvers, method):
    found, errors = oracle_json(capsys, "small-3", "--method", method, code=1)
    assert (found["complete"], found["ending"]) == (False, "failed")
    assert "numerical trouble" in errors


@pytest.mark.slow
def test_the_limit_cuts_the_list_but_not_the_count(capsys):
    found, _ = oracle_json(capsys, "small-3", "--method", "sos1", "--limit", "2")
    assert (found["suspicious"]["count"], len(found["suspicious"]["states"])) == (14, 2)
    assert (found["first_lambda"], found["collusive"]["count"], found["coverage"]) == (1380, 5, 1)


def test_all_methods_go_on_past_one_that_cannot_express_the_game(capsys):
    found, errors = oracle_json(capsys, "three-node", "--method", "all")
    assert [one["ending"] for one in found["methods"]] == ["cannot-express"] * 6 + ["complete"]
    assert found["methods"][0]["suspicious"] is None
    assert len(found["methods"][-1]["hours"]) == 2
    assert "a GenCo's choice of quantity" in errors


@pytest.mark.slow
def test_the_table_shows_an_incomplete_search(capsys):
    with pytest.raises(SystemExit):
        main(["oracle", "small-3", "--method", "sos1", "--stop-after", "2"])
    shown = capsys.readouterr().out
    assert "INCOMPLETE" in shown and "$1,380" in shown


def test_a_field_that_the_programs_do_not_know_is_named():
    @dataclass(frozen=True)
    class LaterUnit(Unit):
        fuel_limit: float = math.inf

    class LaterRules(Rules):
        carbon_price: float = 0

    def later(fuel_limit, carbon_price):
        firm = genco("A", 1, 100, 10, bids=[11, 12])
        firm = replace(firm, units=(LaterUnit(**vars(firm.units[0]), fuel_limit=fuel_limit),))
        return replace(market([firm], {1: 50}), rules=LaterRules(carbon_price=carbon_price))

    assert unsupported(Method.BILEVEL, later(math.inf, 0)) == []
    assert unsupported(Method.BILEVEL, later(5, 20)) == ["market.carbon_price", "a unit's fuel_limit"]
    with pytest.raises(InexpressibleError, match="fuel_limit"):
        search_bilevel(predict(Game(later(5, 0))), "exact")


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (market([genco("A", 1, 9, 1)], discos=[disco("D", 1, 5, 4, bids=[2, 4])], pricing="pay-as-bid"), "mean price"),
        (market([genco("A", 1, 9, 10, bids=[11, 12])], {1: 50}, lost_load_price=1e9), "lost_load_price"),
        (market([genco("A", 1, 9, 10)], {1: 5}), "nobody has a choice"),
    ],
)
def test_what_exact_cannot_express(case, cause):
    with pytest.raises(InexpressibleError, match=cause):
        search_bilevel(predict(Game(case)), "exact")


FURTHER_RULES = {
    "unit commitment": ["market.commitment=true"],
    "spinning reserve": ["market.reserve={requirement: 10}"],
    "offer mitigation": ["market.mitigation={conduct: 0.5}"],
    "forward contracts": ["market.contract_cover=0.5"],
    "a support scheme": ["gencos.G1.support={premium: 0.2}"],
}


@pytest.mark.parametrize("feature", FURTHER_RULES)
@pytest.mark.parametrize("method", ["big-m", "exact"])
def test_no_further_rule_of_the_market_is_ignored(feature, method):
    with pytest.raises(InexpressibleError) as raised:
        check_scope(Game(scenarios.load("five-bus", FURTHER_RULES[feature]).market), method)
    assert raised.value.features == [feature]


def test_security_is_unknown_to_the_equilibrium_programs():
    assert unsupported(Method.EQUILIBRIUM, scenarios.load("five-bus", ["market.n_minus_1=true"]).market) == [
        "N-1 security"
    ]


def test_an_unknown_method_is_refused(prediction):
    with pytest.raises(InputError, match="Choose from: big-m, "):
        search_bilevel(prediction, "bigm")


def test_exact_needs_a_nash_state():
    without = replace(predict(Game(random_market(0))), best_nash_profits=None)
    with pytest.raises(InexpressibleError, match="no r"):
        search_bilevel(without, "exact")


def far_apart():
    """G1 sells 40 MW at the lower mark-up, and 4 MW at the higher, where shed load costs $10 million a MWh."""
    firms = [
        genco("G0", "a", 30, 20000),
        genco("G1", "a", 40, 15470, markups=[0.06, 1.47]),
        genco("G2", "b", 30, 38210),
    ]
    lines = [("c", "b", 0.4, math.inf), ("a", "c", 0.3, math.inf), ("c", "d", 0.2, 34)]
    return predict(Game(market(firms, {"d": 40, "b": 30, "z": 20}, lines, lost_load_price=1e7)))


@pytest.mark.parametrize("method", ["strong-duality", "big-m", "sos1"])
def test_rounding_hides_no_state_where_prices_lie_far_apart(method):
    search = search_bilevel(far_apart(), method)
    assert search.complete
    assert list(search.lambdas) == pytest.approx([4 * 1.47 * 15470, 40 * 0.06 * 15470])


@pytest.mark.parametrize("method", ["strong-duality", "active-set", "exact"])
def test_a_solver_that_wrongly_says_no_more_is_not_believed(prediction, monkeypatch, method):
    def fail_from_now_on(*_):
        for solver in (HighsSolver, ScipSolver):
            monkeypatch.setattr(solver, "solve", lambda *_: Answer("infeasible", "rounding"))

    if method == "exact":
        fail_from_now_on()
    search = search_bilevel(prediction, method, progress=fail_from_now_on)
    assert (search.ending, search.first_lambda) == ("failed", None)
    assert "clearing the market shows" in search.failure
