"""Zonal pricing and redispatch, against Hirth and Schlecht (2020), cases by hand, and programs written out again."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from market import Action, Game, InputError, clear
from market.data.grid import Link
from market.errors import InfeasibleError
from oracle import predict
from scenarios import load
from tests.market.plain_models import Program, networks, power_flow


def steps(first, last):
    return [{"capacity": 1, "cost": cost} for cost in range(first, last + 1)]


def north_south(limit, gencos, demand, **rules):
    lines = [{"from": "n", "to": "s", "reactance": 0.1, "limit": limit}]
    return {"grid": {"lines": lines}, "loads": {"s": demand}, "gencos": gencos, "market": {"pricing": "zonal"} | rules}


def firm(name, bus, capacity, cost, **more):
    return {"name": name, "bus": bus, "capacity": capacity, "cost": cost} | more


def hirth(**rules):
    north = {"name": "North", "bus": "n", "blocks": [{"capacity": 20, "cost": 1}, *steps(21, 40), *steps(66, 70)]}
    return north_south(30, [north, {"name": "South", "bus": "s", "blocks": steps(41, 65)}], 50, **rules)


def gaming(redispatch):
    gencos = [firm("Wind", "n", 50, 0), firm("N", "n", 40, 60, bids=[5, 60]), firm("S", "s", 100, 40)]
    return north_south(50, gencos, 100, redispatch=redispatch)


def both(document, actions=None):
    """The reference's clearing, once the engine has been seen to give the same."""
    market = load(document).market if isinstance(document, dict) else document
    reference, game = clear(market, actions), Game(market, watched=[one.name for one in market.participants])
    state = game.state_of({name: action.chosen() for name, action in (actions or {}).items()})
    assert not game.slow
    assert_allclose(game.play(state[None]).values[0], game.outcome_of(reference), atol=2e-3)
    assert_allclose(game.clear(state).output, reference.output, atol=1e-4)
    return reference


@pytest.mark.parametrize(
    ("rules", "prices", "volume", "cost", "paid"),
    [
        ({}, [50, 50], 10, 200, 2700),
        ({"redispatch": "offer"}, [50, 50], 10, 200, 2700),
        ({"zones": {"North": ["n"], "South": ["s"]}}, [30, 60], 0, 0, 3000),
    ],
)
def test_hirth_and_schlecht(rules, prices, volume, cost, paid):
    day = both(hirth(**rules)).to_json()
    hour = day["hours"][0]
    assert (day["consumer_cost"], day["production_cost"]) == (paid, 1285)
    assert day["redispatch"] == {"volume": volume, "cost": cost}
    assert sum(day["redispatch_payments"].values()) == cost
    assert list(hour["prices"].values()) == prices
    assert hour["schedule"] == {"North": 30 + volume, "South": 20 - volume}
    assert (hour["dispatch"], hour["flows"]) == ({"North": 30, "South": 20}, {"n-s": 30})


@pytest.mark.parametrize(("redispatch", "profit", "paid", "nash"), [("offer", 1400, 5400, 5), ("cost", -800, 3200, 60)])
def test_bidding_for_redispatch_pays_only_at_offers(redispatch, profit, paid, nash):
    result = both(gaming(redispatch), {"N": Action(bid=5)})
    assert (result.spot_schedule.loc[1, "N"], result.dispatch.loc[1, "N"]) == (40, 0)
    assert (result.profits.loc[1, "N"], result.totals.loc[1, "consumer_cost"]) == (profit, paid)
    game = Game(load(gaming(redispatch)).market)
    assert [game.describe(state) for state in predict(game).nash.states] == [{"N": {"bid": nash}}]


def test_a_transfer_limit_holds_both_ways_unless_the_other_is_given():
    zones, limit = {"North": ["n"], "South": ["s"]}, {"from": "South", "to": "North", "limit": 25}
    assert both(hirth(zones=zones, transfers=[limit])).prices.loc[1].tolist() == [25, 65]
    wider = both(hirth(zones=zones, transfers=[limit, {"from": "North", "to": "South", "limit": 35}]))
    assert wider.prices.loc[1].tolist() == [35, 55]
    assert wider.redispatched.loc[1].tolist() == [-5, 5]
    # The rent is on what was scheduled; the moves cost 56 + … + 60 − 31 − … − 35.
    assert wider.totals.loc[1, ["congestion_rent", "consumer_cost"]].tolist() == [35 * 20, 50 * 55 + 125]


@pytest.mark.parametrize(("transfers", "scheduled"), [(None, 35), ([{"from": "N", "to": "S", "limit": 32}], 32)])
def test_a_dc_line_adds_to_the_default_transfer_and_is_part_of_a_stated_one(transfers, scheduled):
    market = load(hirth(zones={"N": ["n"], "S": ["s"]}, transfers=transfers)).market
    result = both(replace(market, grid=replace(market.grid, links=(Link("dc", "n", "s", -5, 5),))))
    assert result.spot_schedule.loc[1, "North"] == result.dispatch.loc[1, "North"] == scheduled


def triangle(redispatch):
    """To take a MW off line a-c, 1.5 MW can move from a to c, or 3 MW from a to the cheaper b."""
    lines = [{"from": a, "to": b, "reactance": 1} for a, b in ("ab", "bc")]
    lines.append({"from": "a", "to": "c", "reactance": 1, "limit": 50})
    gencos = [firm("A", "a", 100, 10), firm("B", "b", 100, 12), firm("C", "c", 100, 50)]
    return {"grid": {"lines": lines}, "loads": {"c": 90}, "gencos": gencos} | {
        "market": {"pricing": "zonal", "redispatch": redispatch}
    }


def test_cost_moves_the_fewest_mw_and_offer_spends_the_least():
    assert both(triangle("cost")).redispatched.loc[1].tolist() == [-15, 0, 15]
    assert both(triangle("offer")).redispatched.loc[1].tolist() == [-30, 30, 0]


@pytest.mark.parametrize("redispatch", ["cost", "offer"])
@pytest.mark.parametrize(("ties", "moves"), [("pro-rata", [5, 15]), ("first", [20, 0]), ("last", [0, 20])])
def test_redispatch_obeys_the_tie_rule(ties, moves, redispatch):
    gencos = [firm("N", "n", 60, 10), firm("S", "s", 20, 40), firm("T", "s", 60, 40)]
    result = both(north_south(30, gencos, 50, ties=ties, redispatch=redispatch))
    assert result.redispatched.loc[1].tolist() == [-20, *moves]
    assert result.tied


def test_at_cost_a_unit_backs_down_the_dearest_block_that_it_would_have_run():
    north = {"name": "N", "bus": "n", "blocks": [{"capacity": 40, "cost": 10}, {"capacity": 40, "cost": 30}]}
    document = north_south(
        30, [north | {"bids": [5, 6]}, firm("M", "n", 10, 20, bids=[1, 2]), firm("S", "s", 50, 40)], 50
    )
    result = both(document, {"N": Action(bid=5), "M": Action(bid=1)})
    assert result.redispatched.loc[1].tolist() == [-10, -10, 20]
    assert result.redispatch_payments.loc[1].tolist() == [-100, -200, 800]


def test_load_is_shed_only_as_a_last_resort_and_after_a_discos_purchases():
    document = north_south(30, [firm("N", "n", 100, 10), firm("S", "s", 15, 9000)], 50)
    assert both(document).totals.loc[1, ["shed", "served"]].tolist() == [5, 45]
    document["loads"], document["discos"] = {"s": 40}, [{"name": "D", "bus": "s", "demand": 10, "retail_price": 60}]
    result = both(document)
    assert (result.purchases.loc[1, "D"], result.totals.loc[1, "shed"]) == (5, 5)
    # It gets the spot price back, and bears a ninth of that and of the units' payments.
    assert result.profits.loc[1, "D"] == pytest.approx(5 * (60 - 10) - (50 + 15 * 9000 - 20 * 10) / 9)


def drawn(seed, radial=False, limits=(20, 40, 60), hours=1):
    rng = np.random.default_rng(seed)
    buses = list("abcde")
    ends = [(buses[rng.integers(at)], buses[at]) for at in range(1, 5)]
    ends += [] if radial else [tuple(map(str, rng.choice(buses, 2, replace=False))) for _ in range(2)]

    def pick(*values):
        return values[rng.integers(len(values))]

    lines = [{"from": a, "to": b, "reactance": pick(1, 2), "limit": pick(*limits)} for a, b in ends]
    gencos = [
        firm(f"G{number}", pick(*buses), pick(40, 80), pick(10, 20, 30), markups=[-0.5, 0, 1], shares=[1, 0.5])
        for number in range(5)
    ]
    loads = {bus: [pick(0, 20, 40) for _ in range(hours)] for bus in buses} | {"e": [30] * hours}
    zones = {}
    for bus in buses:
        zones.setdefault(pick("X", "Y", "Z"), []).append(bus)
    rules = {"pricing": "zonal", "zones": zones, "redispatch": pick("cost", "offer"), "lost_load_price": 500}
    rules["ties"] = pick("pro-rata", "pro-rata", "first", "last")
    actions = {one["name"]: Action(markup=pick(-0.5, 0, 1), share=pick(1, 1, 0.5)) for one in gencos}
    return {"grid": {"lines": lines}, "loads": loads, "gencos": gencos, "market": rules}, actions


def best_redispatch(market, result, actions):
    """The least MW shed, then the two aims in their order, with flows worked out from the injections."""
    grid, program, injected, moved, cost = market.grid, Program(), [], [], []
    at_cost = market.rules.redispatch == "cost"
    for genco in market.gencos:
        unit, action, start = genco.units[0], actions[genco.name], result.spot_schedule.loc[1, genco.name]
        made, size = program.variable(0, unit.capacity(0) * action.share), program.variable(0)
        program.add("ub", [(made, 1), (size, -1)], start)
        program.add("ub", [(made, -1), (size, -1)], -start)
        injected.append((unit.bus, made, 1))
        moved.append((size, 1))
        cost.append((made, unit.blocks[0].cost * (1 if at_cost else 1 + action.markup)))
    served = [(bus, program.variable(0, mw[0]), -1) for bus, mw in market.loads.items()]
    factors = np.array([power_flow(grid, grid.lines, row) for row in np.eye(len(grid.buses))])
    program.add("eq", [(column, sign) for _, column, sign in injected + served], 0)
    for number, line in enumerate(grid.lines):
        for way in (1, -1):
            flow = [(column, way * sign * factors[grid.index[bus], number]) for bus, column, sign in injected + served]
            program.add("ub", flow, line.limit)
    found = []
    for aim in ([(column, -1) for _, column, _ in served], *((moved, cost) if at_cost else (cost, moved))):
        program.costs = [dict(aim).get(column, 0) for column in range(len(program.costs))]
        found.append(program.least())
        program.add("ub", aim, found[-1] + 1e-8)
    return -found[0], *(found[1:] if at_cost else found[:0:-1])


@pytest.mark.parametrize("seed", range(24))
def test_the_final_dispatch_fits_the_grid_is_the_best_one_and_is_paid_for(seed):
    document, actions = drawn(seed)
    market = load(document).market
    result = both(market, actions)
    totals, flows = result.totals.loc[1], result.flows.loc[1].to_numpy()
    assert (abs(flows) <= [line.limit + 1e-5 for line in market.grid.lines]).all()
    assert result.dispatch.loc[1].sum() == pytest.approx(totals["served"], abs=1e-4)
    income = result.profits.loc[1].sum() + totals["production_cost"] + totals["congestion_rent"]
    assert totals["consumer_cost"] == pytest.approx(income, abs=1e-3)
    for buses in document["market"]["zones"].values():
        assert np.ptp(result.prices.loc[1, buses]) == 0
    if result.redispatched.to_numpy().any() and result.prices.loc[1].max() < 500:
        served, moved, cost = best_redispatch(market, result, actions)
        at_cost = market.rules.redispatch == "cost"
        asked = [one["cost"] * (1 if at_cost else 1 + actions[one["name"]].markup) for one in document["gencos"]]
        assert (totals["served"], result.dispatch.loc[1] @ asked) == pytest.approx((served, cost), abs=1e-3)
        assert abs(result.redispatched.loc[1]).sum() == pytest.approx(moved, abs=1e-3)


@pytest.mark.parametrize("seed", range(16))
def test_a_zone_for_each_bus_of_a_radial_grid_and_one_zone_without_congestion_equal_nodal(seed):
    radial = seed % 2 == 1
    document, actions = drawn(seed, radial, (20, 40, 60) if radial else (1000,))
    document["market"]["zones"] = {bus: [bus] for bus in "abcde"} if radial else None
    zonal, nodal = both(document, actions), clear(load(document, ["market.pricing=nodal"]).market, actions)
    assert not zonal.redispatched.to_numpy().any()
    for name in ("prices", "dispatch", "flows", "profits", "totals"):
        assert_allclose(getattr(zonal, name), getattr(nodal, name), atol=1e-3, err_msg=name)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_the_warm_engine_equals_the_reference_on_coupled_and_secured_days(seed):
    document, _ = drawn(seed, hours=2)
    document["gencos"][0] |= {"ramp": 15, "shares": [1]}
    document["gencos"][1] |= {"storage": {"energy": 30, "initial": 10, "charge_efficiency": 0.9}} if seed % 2 else {}
    document["market"] |= [{}, {"n_minus_1": True}, {"reserve": {"requirement": 15}}, {}][seed // 2]
    market = load(document).market
    game, slow = Game(market), Game(load(document, ["market.engine=cvxpy"]).market)
    states = game.random_states(6, np.random.default_rng(seed))
    assert_allclose(game.play(states).values, slow.play(states).values, atol=5e-3)
    injections = game.clear(states[0]).accepted @ game.book.injection.T
    for lines, _ in networks(market):
        assert (abs(power_flow(market.grid, lines, injections[1])) <= [line.limit + 1e-5 for line in lines]).all()


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"zones": {"N": ["n"]}}, "market.zones: bus 's' is in no zone"),
        ({"zones": {"N": ["n", "s"], "S": ["s"]}}, "bus 's' is in two zones, 'N' and 'S'"),
        ({"zones": {"N": ["n", "s", 7]}}, "unknown bus '7'"),
        ({"zones": {"N": ["n", "s"], "S": []}}, "the list is empty"),
        ({"zones": "areas"}, "need a grid file that gives each bus an area"),
        ({"zones": "north"}, "is not a choice here"),
        ({"zones": {"N": ["n"], "S": ["s"]}, "transfers": [{"from": "N", "to": "X", "limit": 1}]}, "unknown zone 'X'"),
        ({"zones": {"N": ["n"], "S": ["s"]}, "transfers": [{"from": "N", "to": "N", "limit": 1}]}, "starts and ends"),
        ({"zones": {"N": ["n"], "S": ["s"]}, "transfers": [{"from": "N", "to": "S", "limit": 1}] * 2}, "given twice"),
        ({"commitment": True}, "zonal pricing cannot have unit commitment"),
        ({"commitment": "held"}, "zonal pricing cannot have held unit commitment"),
    ],
)
def test_bad_zones_are_refused_with_the_cause(rules, message):
    with pytest.raises(InputError, match=message):
        Game(load(hirth(**copy.deepcopy(rules))).market)


def test_a_redispatch_that_cannot_be_done_names_the_line():
    market = load(north_south(30, [firm("N", "n", 60, 10, minimum=40), firm("S", "s", 50, 40)], 50)).market
    for attempt in (lambda: clear(market), lambda: Game(market).truthful):
        with pytest.raises(InfeasibleError, match=r"cannot be redispatched .* line n-s cannot be met.* 10 MW over"):
            attempt()


def test_zonal_keys_without_zonal_pricing_get_a_warning_and_a_saved_scenario_keeps_them(tmp_path):
    document = hirth(zones={1: ["n"], "S": ["s"]}, transfers=[{"from": 1, "to": "S", "limit": 35}])
    assert "no effect without `market.pricing: zonal`" in load(document, ["market.pricing=nodal"]).warnings[0]
    load(document).save(tmp_path)
    assert load(tmp_path / "scenario.yaml").market == load(document).market


@pytest.mark.parametrize("command", ["iic", "equilibrium"])
def test_methods_that_cannot_take_zones_refuse_by_name(command, call):
    status, _, errors = call(command, "five-bus", "--set", "market.pricing=zonal")
    assert status == 2
    assert "zonal pricing" in errors
