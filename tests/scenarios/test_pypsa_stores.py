"""PyPSA's stores and solved networks. Power costs 10 $/MWh in the first hour and 50 in the second; all is by hand."""

from functools import partial

import pytest

from market import InputError, clear

pytest.importorskip("pypsa")
pytestmark = pytest.mark.filterwarnings("ignore")

TABLES = {
    "buses": "name\nb",
    "snapshots": ",snapshot\n0,0\n1,1",
    "generators": "name,bus,p_nom,marginal_cost\ncoal,b,100,10\ngas,b,100,50",
    "loads": "name,bus\ntown,b",
    "loads-p_set": ",town\n0,50\n1,150",
}
THREE_HOURLY = {"snapshots": ",snapshot,objective,stores\n0,2025-01-06 00:00,3,3\n1,2025-01-06 03:00,3,3"}


def one(table, name="battery", bus="b", **attributes):
    return {table: f"name,bus,{','.join(attributes)}\n{name},{bus},{','.join(map(str, attributes.values()))}"}


@pytest.fixture
def loaded(load_pypsa):
    return partial(load_pypsa, TABLES)


@pytest.mark.parametrize(
    ("tables", "cost", "words"),
    [
        (one("storage_units", p_nom=20, efficiency_store=0.9, efficiency_dispatch=0.9), 3390, None),
        # 20 MWh cost 200 to buy and 400 to give back, and save 1,000.
        (one("storage_units", p_nom=30, marginal_cost_quadratic=1), 3600, None),
        (one("storage_units", p_nom=0, inflow=5, spill_cost=2), 4020, None),
        (one("storage_units", "coal", p_nom=20), 3200, "NAME#2: StorageUnit 'coal'"),
        (one("storage_units", p_nom=5, p_nom_extendable=True, p_nom_opt=20), 3200, "optimal sizes"),
        (one("stores", e_nom=20, e_cyclic=True, e_initial=20), 3200, "`e_initial` is left out"),
        # The level is set for the end of the first three hours, in which 10 MW can reach it.
        (
            one("storage_units", p_nom=10, max_hours=4)
            | THREE_HOURLY
            | {"storage_units-state_of_charge_set": ",battery\n0,25\n1,"},
            11_000,
            "each snapshot is repeated",
        ),
        (
            one("stores", bus="cell", e_nom=90)
            | {"buses": "name\nb\ncell", "links": "name,bus0,bus1,p_nom,p_min_pu\ninverter,b,cell,20,-1"},
            3200,
            "congestion rent, not their profit",
        ),
    ],
)
def test_costs(loaded, tables, cost, words):
    scenario = loaded(tables)
    assert clear(scenario.exact_market).totals.production_cost.sum() == pytest.approx(cost)
    assert words in " ".join(scenario.warnings) if words else not scenario.warnings


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (one("storage_units", p_nom=5, p_set=1), "`p_set` is not modelled. Remove it"),
        (one("storage_units", p_nom=5, p_min_pu=0.1), "`p_min_pu` above 0"),
        (one("storage_units", p_nom_extendable=True), "Solve it with optimize"),
        (one("stores", e_nom=5, marginal_cost_quadratic=1), "`marginal_cost_quadratic` is not modelled"),
        (one("stores", e_nom="inf"), "`e_nom` is infinite"),
        (one("stores", e_nom=5) | {"snapshots": ",snapshot,stores\n0,0,2\n1,1,2"}, "weighting is not 1"),
        (one("generators", p_nom=200, ramp_limit_up=0.1) | THREE_HOURLY, "ramps and commitment count snapshots"),
    ],
)
def test_refusals(loaded, tables, words):
    with pytest.raises(InputError, match=words):
        loaded(tables)


def test_a_store_that_was_not_built_does_not_tie_the_hours(loaded):
    assert not loaded(one("storage_units", p_nom=0, inflow=5)).market.gencos[2].units[0].storage


def test_a_store_is_owned_by_name_and_says_when_its_hours_are_cut(loaded):
    changes = {"gencos": [{"name": "A", "owns": ["battery"]}], "profiles.start": 2}
    scenario = loaded(one("storage_units", p_nom=20, state_of_charge_initial=7), changes)
    assert clear(scenario.market).profits["A"].sum() == pytest.approx(7 * 50)
    assert "over 1 of the grid file's 2 hours: battery" in scenario.warnings[0]
