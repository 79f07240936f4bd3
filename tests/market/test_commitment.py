"""Unit commitment, against brute force, PyPSA and days worked by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.commitment import pypsa_cost, pypsa_day
from market import Action, Game, InputError, clear
from market.clearing.truthful_day import screening_market
from market.data.participants import Block, GenCo, Unit
from market.data.rules import Reserve
from market.errors import InfeasibleError
from scenarios import load
from tests.market.plain_models import brute_force_cost, social_cost
from tests.markets import hourly, market


def tiny_day(seed):
    """Two units for three hours, or three for two, with every feature drawn at random."""
    rng = np.random.default_rng(seed)

    def pick(*values):
        return values[rng.integers(len(values))]

    count, hours = pick((2, 3), (2, 3), (3, 2))

    def firm(number):
        on = pick(True, False)
        unit = Unit(
            f"G{number}",
            str(number),
            tuple(Block(hourly(30, hours), cost) for cost in sorted(rng.uniform(10, 50, 2))),
            minimum=hourly(pick(5, 15, 25), hours),
            ramp_up=pick(10, 25, math.inf),
            ramp_down=pick(10, 25, math.inf),
            initial_output=pick(None, 28.0 * on),
            no_load_cost=pick(0, 100),
            startup_cost=pick(0, 300),
            shutdown_cost=pick(0, 150),
            min_up=pick(1, 2, 3),
            min_down=pick(1, 2, 3),
            initially_on=on,
            initial_hours=pick(None, 1),
            prohibited_zones=((30, 50),) if number == 0 and pick(True, False) else (),
            reserve=pick(None, 10),
            reserve_cost=pick(0, 3),
        )
        return GenCo(unit.name, (unit,))

    lines = [(0, 1, 0.1, pick(30, 60)), (1, 2, 0.1, pick(50, 90)), (0, 2, 0.2, pick(40, 90))]
    reserve = pick(None, Reserve(requirement=12), Reserve(requirement=25, shortage_price=20))
    rules = {"commitment": True, "reserve": reserve, "n_minus_1": pick(True, False), "lost_load_price": 200}
    return market([firm(one) for one in range(count)], {2: rng.uniform(15, 95, hours)}, lines, hours=hours, **rules)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_the_commitment_equals_brute_force(seed):
    day = tiny_day(seed)
    best = brute_force_cost(day)
    if best == math.inf:
        with pytest.raises(InfeasibleError, match=r"in hour \d, .* cannot "):
            clear(day)
    else:
        assert social_cost(clear(day)) == pytest.approx(best, abs=1e-2)


@pytest.mark.slow
def test_a_day_long_commitment_equals_pypsas():
    pytest.importorskip("pypsa")
    shape = 0.7 - 0.3 * np.cos(np.arange(24) * np.pi / 6) + np.arange(24) / 200
    units = [
        (1, 150, 50, 15, 900, 6, 30),
        (2, 100, 30, 22, 400, 4, 25),
        (3, 80, 20, 35, 150, 3, 20),
        (3, 60, 5, 60, 0, 1, 60),
    ]
    gencos = [
        {"name": f"G{number}", "bus": bus, "capacity": most, "minimum": least, "cost": cost, "ramp": ramp}
        | {"startup_cost": start, "shutdown_cost": start / 5, "no_load_cost": 80, "min_up": stay, "min_down": stay}
        | {"initial_output": 70 * (number == 0)}
        for number, (bus, most, least, cost, start, stay, ramp) in enumerate(units)
    ]
    lines = [{"from": a, "to": b, "reactance": 0.1, "limit": mw} for a, b, mw in ((1, 2, 60), (2, 3, 110), (1, 3, 100))]
    loads = {3: (220 * shape).tolist(), 2: (30 * shape).tolist()}
    day = load({"grid": {"lines": lines}, "loads": loads, "gencos": gencos, "market": {"commitment": True}}).market
    result = clear(day)
    assert result.on.diff().iloc[1:].to_numpy().sum() >= 4 and any(result.congested)
    assert social_cost(result) == pytest.approx(pypsa_cost(pypsa_day(day)), abs=1e-2)


def day_of(loads, first, second=None, **rules):
    gencos = [
        {"name": "A", "capacity": 100, "cost": 10} | first,
        {"name": "B", "capacity": 100, "cost": 50} | (second or {}),
    ]
    return load({"loads": loads, "gencos": gencos, "market": {"commitment": True} | rules}).market


PEAK = {"minimum": 20, "startup_cost": 300, "no_load_cost": 10}


def test_prices_come_from_the_fixed_commitment_and_make_whole_is_apart():
    result = clear(day_of([80, 110, 130], {}, PEAK))
    assert result.dispatch["B"].tolist() == [0, 20, 30]
    assert result.prices["system"].tolist() == [10, 10, 50]  # At its minimum, B does not set the price.
    document = result.to_json()
    assert document["production_cost"] == 270 * 10 + 50 * 50 + 320
    assert document["profits"] == {"A": 4000, "B": -800 - 320}
    assert document["make_whole"] == {"A": 0, "B": 1120}
    assert [hour["on"] for hour in document["hours"]] == [{"B": False}, {"B": True}, {"B": True}]


def test_paid_make_whole_covers_the_offer_and_is_paid_by_buyers():
    shown, paid = (
        clear(day_of([80, 110], {}, PEAK, pay_make_whole=pay), {"B": Action(bid=60)}) for pay in (False, True)
    )
    assert paid.make_whole["B"].tolist() == [0, 20 * (60 - 10) + 310]
    assert paid.profits["B"].sum() == 20 * (60 - 50)
    change = (paid.totals - shown.totals).sum()
    assert (change["consumer_cost"], change["welfare"], change["congestion_rent"]) == (1310, 0, 0)


def test_a_unit_steps_by_its_ramp_and_its_minimum_when_it_starts_and_stops():
    result = clear(day_of([100, 100, 100, 0], {"minimum": 20, "ramp": 15, "initial_output": 0}))
    assert result.dispatch["A"].tolist() == [35, 50, 35, 0]


def test_minimum_times_count_the_hours_before_the_day():
    result = clear(
        day_of(
            [50] * 4,
            {"min_down": 3, "initial_hours": 1},
            {"minimum": 10, "min_up": 4, "initial_hours": 1, "initially_on": True},
        )
    )
    assert result.dispatch.to_dict("list") == {"A": [0, 0, 40, 50], "B": [50, 50, 10, 0]}


def test_a_unit_keeps_out_of_its_prohibited_zones():
    result = clear(day_of([35, 45, 65], {"prohibited_zones": [[40, 60]]}))
    assert result.dispatch["A"].tolist() == [35, 40, 65]
    assert result.prices["system"].tolist() == [10, 50, 10]


def test_a_quadratic_cost_is_exact_at_the_ends_of_its_blocks():
    unit = {"minimum": 20, "quadratic_cost": 0.1, "no_load_cost": 7, "cost_blocks": 4}
    costs = clear(day_of([20, 60, 100, 0], unit)).totals["production_cost"]
    assert costs.tolist() == pytest.approx([0.1 * mw**2 + 10 * mw + 7 for mw in (20, 60, 100)] + [0])


def test_a_unit_that_offers_less_than_its_minimum_stays_off():
    assert clear(day_of(50, {"minimum": 20}), {"A": Action(offer=10)}).dispatch["A"].tolist() == [0]
    assert clear(day_of([50, 50], {"minimum": 20, "capacity": [100, 0]})).dispatch["A"].tolist() == [50, 0]


@pytest.mark.parametrize(("ties", "dispatch"), [("pro-rata", [30, 30]), ("first", [60, 0]), ("last", [0, 60])])
def test_the_tie_rule_chooses_among_equally_cheap_commitments(ties, dispatch):
    twins = day_of(60, {"minimum": 10}, {"minimum": 10, "cost": 10}, ties=ties)
    assert clear(twins).dispatch.loc[1].tolist() == dispatch
    only_one = day_of(60, PEAK, PEAK | {"cost": 10}, ties=ties)
    assert clear(only_one).dispatch.loc[1].tolist() == ([0, 60] if ties == "last" else [60, 0])


def test_a_held_commitment_stays_whatever_is_offered():
    first, second = {"minimum": 10, "bids": [10, 90]}, PEAK | {"bids": [50, 70]}
    free, held = (Game(day_of([80, 110], first, second, commitment=rule)) for rule in (True, "held"))
    dear = np.array([[1, 0], [1, 0]])
    assert free.clear(dear).dispatch["B"].tolist() == [80, 100]
    assert held.clear(dear).dispatch["B"].tolist() == [0, 100]
    assert (free.slow, len(free.stages), held.slow, len(held.stages)) == (True, 1, False, 2)
    given = replace(free.market, schedule=free.truthful.schedule)
    assert np.array_equal(Game(given).play(dear[None]).values, held.play(dear[None]).values)
    assert held.play(dear[None]).profits[0].tolist() == [[80 * 80, 0], [10 * (50 - 10), -310]]
    with pytest.raises(InputError, match="same hours and units"):
        clear(replace(day_of([80] * 3, first, second), schedule=free.truthful.schedule))


def test_a_screening_market_repeats_its_clearing_hour_by_hour():
    day = day_of([80, 110, 130], {"ramp": 90, "support": {"price": "mean"}}, PEAK | {"bids": [50, 70]})
    state = np.ones((3, 1), int)
    full = Game(day).clear(state)
    quick = Game(screening_market(day, full))
    assert (quick.slow, len(quick.stages)) == (False, 3)
    assert quick.clear(state).profits.equals(full.profits)


@pytest.mark.parametrize(
    ("loads", "first", "rules", "cause"),
    [
        (
            [50, 50, 5, 50],
            {"minimum": 20, "min_up": 4, "initial_hours": 1, "initially_on": True},
            {},
            "3.*A's minimum up",
        ),
        ([90, 60, 10], {"ramp": 20, "initial_output": 100}, {}, "3.*A's ramp limit .* 30 MW further"),
        ([90, 60, 10], {"ramp": 20, "initial_output": 100}, {"commitment": False}, "3.*A's ramp limit .* 30 MW"),
        ([50, 10], {"minimum": 25}, {"commitment": False}, "2.*minimum outputs .* 15 MW that must run"),
        ([50] * 3, {"minimum": 10}, {"reserve": {"requirement": [20, 230, 300]}}, "2.*reserve .* 40 MW short"),
        ([50] * 2, {"reserve": 5}, {"reserve": {"requirement": [9, 110]}, "commitment": False}, "2.*reserve .* 5 MW"),
        (55, {"prohibited_zones": [[30, 60]], "ramp": 20, "initial_output": 70}, {}, "1.*A cannot keep out of its"),
    ],
)
def test_an_infeasible_day_names_the_hour_and_the_requirement(loads, first, rules, cause):
    with pytest.raises(InfeasibleError, match=f"in hour {cause}"):
        clear(day_of(loads, first, **rules))
