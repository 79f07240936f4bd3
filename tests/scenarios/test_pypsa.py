import shutil

import numpy as np
import pytest

from market import InputError, clear
from scenarios import load

pypsa = pytest.importorskip("pypsa")
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]


@pytest.fixture(scope="module")
def original():
    """Two voltage levels, a typed line, a shifter, a DC link, ramps, wind and a minimum, over three hours."""
    network = pypsa.Network()
    network.set_snapshots(range(3))
    network.add("Bus", ["NO", "b", "c", "d", "far"], v_nom=[380, 380, 380, 220, 220])
    network.add("Line", "north", bus0="NO", bus1="b", x=20, s_nom=130, s_max_pu=0.7)
    network.add("Line", "typed", bus0="b", bus1="c", type="Al/St 240/40 4-bundle 380.0", length=90, s_nom=400)
    network.add("Line", "west", bus0="NO", bus1="c", x=35, s_nom=400)
    network.add("Line", "off", bus0="NO", bus1="c", x=1, s_nom=400, active=False)
    network.add("Transformer", "t1", bus0="c", bus1="d", x=0.1, s_nom=200, tap_ratio=1.05, phase_shift=1.5)
    network.add("Transformer", "t2", bus0="b", bus1="d", x=0.12, s_nom=150)
    network.add("Link", "cable", bus0="d", bus1="far", p_nom=30, efficiency=0.95, marginal_cost=1)
    network.add("Generator", "hydro", bus="NO", p_nom=400, marginal_cost=11, ramp_limit_up=0.1, p_init=60)
    network.add("Generator", "wind", bus="c", p_nom=90, p_max_pu=[0.9, 0.2, 0.55], marginal_cost=0.5)
    network.add("Generator", "gas", bus="d", p_nom=300, p_min_pu=0.03, marginal_cost=47)
    network.add("Generator", "oil", bus="far", p_nom=100, marginal_cost=90)
    network.add("Load", "town", bus="b", p_set=[101.0, 163.0, 187.0])
    network.add("Load", ["works", "port", "isle"], bus=["d", "d", "far"], p_set=[41.0, 22.0, 37.0])
    return network


@pytest.fixture
def network(original):
    return original.copy()


def test_prices_flows_and_cost_equal_pypsas(network, tmp_path):
    network.export_to_netcdf(tmp_path / "grid.nc")
    network.export_to_csv_folder(tmp_path / "grid")
    network.optimize(log_to_console=False)
    scenario = load(tmp_path / "grid.nc")
    result = clear(scenario.exact_market)
    expected = network.buses_t.marginal_price[result.prices.columns].to_numpy()
    assert np.ptp(expected[1, :4]) > 1  # the meshed part is congested, so its reactances matter
    assert result.prices.to_numpy() == pytest.approx(expected, abs=1e-5)
    assert result.flows[["t1", "t2"]].to_numpy() == pytest.approx(network.transformers_t.p0.to_numpy(), abs=1e-5)
    assert result.totals.production_cost.sum() == pytest.approx(network.objective)

    from_folder = load(tmp_path / "grid")
    shutil.rmtree(tmp_path / "grid")
    from_folder.save(tmp_path / "run")
    assert clear(load(tmp_path / "run").market).prices.to_numpy() == pytest.approx(expected, abs=1e-5)
    assert scenario.warnings == from_folder.warnings == ()

    firm = scenario.changed({"gencos": [{"name": "A", "owns": ["gas", 1]}]}).market.gencos[0]
    assert [unit.name for unit in firm.units] == ["hydro", "gas"]

    later = scenario.changed({"profiles.start": 2, "profiles.hours": 1}).market
    hydro, wind = (firm.units[0] for firm in later.gencos[:2])
    assert (later.hours, later.loads["b"], wind.capacity(0), hydro.initial_output) == (1, (163,), 18, None)


def test_quadratic_costs_and_a_fixed_output_equal_pypsas(network, tmp_path):
    network.generators.loc["gas", "marginal_cost_quadratic"] = 0.1
    network.generators.loc["oil", "p_set"] = 20
    network.export_to_netcdf(tmp_path / "grid.nc")
    network.optimize(log_to_console=False)
    result = clear(load(tmp_path / "grid.nc").exact_market)
    assert result.dispatch.to_numpy() == pytest.approx(network.generators_t.p.to_numpy(), abs=1e-2)
    assert result.totals.production_cost.sum() == pytest.approx(network.objective)


@pytest.mark.parametrize(
    ("kind", "attributes", "words"),
    [
        ("GlobalConstraint", {"constant": 5}, "does not model a GlobalConstraint"),
        ("Generator", {"bus": "b", "p_nom_extendable": True}, "`p_nom_extendable` is not modelled"),
        ("Generator", {"bus": "b", "p_nom": 5, "committable": True}, "Set `market.commitment` to true"),
        ("Generator", {"bus": "b", "p_nom": 5, "e_sum_max": 3}, "`e_sum_max` is not modelled"),
        ("Generator", {"bus": "b", "p_nom": 5, "marginal_cost": [1, 2, 3]}, "changes over time"),
        ("Link", {"bus0": "b", "bus1": "c", "bus2": "d", "p_nom": 5}, "`bus2` is not modelled"),
        ("Line", {"bus0": "b", "bus1": "c", "s_nom": 5}, "its flow is undefined"),
        ("Load", {"bus": "nowhere"}, "unknown bus 'nowhere'"),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(tmp_path, kind, attributes, words):
    network = pypsa.Network(snapshots=range(3))
    network.add("Bus", ["b", "c", "d"])
    network.add(kind, "extra", **attributes)
    network.export_to_csv_folder(tmp_path / "grid")
    with pytest.raises(InputError, match=f"grid: {kind} 'extra': .*{words}"):
        load(tmp_path / "grid")


def test_a_commitment_equals_pypsas(tmp_path):
    network = pypsa.Network(snapshots=range(6))
    network.add("Bus", "b")
    network.add("Load", "town", bus="b", p_set=[70.0, 150, 60, 55, 160, 45])
    switched = {"bus": "b", "committable": True, "p_min_pu": 0.3}
    coal = {"start_up_cost": 90, "shut_down_cost": 7, "min_down_time": 2, "up_time_before": 0, "down_time_before": 1}
    network.add("Generator", "coal", p_nom=140, marginal_cost=10, **switched, **coal)
    network.add("Generator", "gas", p_nom=80, marginal_cost=30, stand_by_cost=11, min_up_time=3, **switched)
    network.add("Generator", "oil", bus="b", p_nom=200, p_min_pu=0.01, marginal_cost=80)
    network.export_to_csv_folder(tmp_path / "grid")
    network.optimize(log_to_console=False, mip_rel_gap=0)
    result = clear(load(tmp_path / "grid", ["market.commitment=true"]).market)
    assert result.dispatch.to_numpy() == pytest.approx(network.generators_t.p[["coal", "gas", "oil"]].to_numpy())
    assert result.totals.production_cost.sum() == pytest.approx(network.objective)
    assert (result.dispatch["oil"] >= 2).all() and (result.dispatch[["coal", "gas"]] == 0).any().all()


def test_snapshots_that_are_not_hours_are_refused(network, tmp_path):
    network.snapshot_weightings.loc[:, :] = 3.0
    network.export_to_netcdf(tmp_path / "grid.nc")
    with pytest.raises(InputError, match="weighting is not 1"):
        load(tmp_path / "grid.nc")


@pytest.mark.parametrize("name", ["grid.nc", "grid.mat"])
def test_a_damaged_binary_file_is_refused(write, name):
    with pytest.raises(InputError, match=name):
        load(write("not a network", name))
