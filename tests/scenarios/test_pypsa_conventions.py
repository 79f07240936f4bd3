"""Unusual networks. Each cost is what PyPSA 1.4's optimize() gives, and can be checked by hand."""

from functools import partial

import pytest

from market import InputError, clear
from scenarios.grids import pypsa_scope

pypsa = pytest.importorskip("pypsa")
pytestmark = pytest.mark.filterwarnings("ignore")

COMMITMENT = ["market.commitment=true"]
TWO_BUSES = {
    "buses": "name,v_nom\na,380\nb,380",
    "generators": "name,bus,p_nom,marginal_cost\ncoal,a,200,10\ngas,b,200,50",
    "loads": "name,bus,p_set\ntown,b,100",
}
THREE_HOURS = {"snapshots": ",snapshot\n0,0\n1,1\n2,2"}
TYPED = "name,bus0,bus1,type,length,num_parallel,s_nom,x\nold,a,b,,0,0,30,3\nnew,a,b,Al/St 240/40 4-bundle 380.0,9,0,"


def coal(**attributes):
    """The table of a generator with these attributes, beside a dear one without."""
    cells = ",".join(map(str, attributes.values()))
    return f"name,bus,p_nom,marginal_cost,{','.join(attributes)}\ncoal,b,200,10,{cells}\ngas,b,200,50"


@pytest.fixture
def loaded(load_pypsa):
    return partial(load_pypsa, TWO_BUSES)


def committable(**attributes):
    return {"generators": coal(committable=True, **attributes) + ",False"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tables", "overrides", "cost"),
    [
        (committable(start_up_cost=5000, down_time_before=8), COMMITMENT, 5000),
        (committable(start_up_cost=5000), COMMITMENT, 1000),
        (committable(p_nom_mod=200, p_min_pu=0.6), COMMITMENT, 5000),
        (
            committable(p_min_pu=0.4) | THREE_HOURS | {"generators-p_max_pu": ",coal\n0,1\n1,0\n2,0.3"},
            COMMITMENT,
            11_000,
        ),
        ({"generators": coal(ramp_limit_start_up=0.1, p_init=0, up_time_before=0)}, (), 1000),
        ({"generators": "name,bus,p_nom,marginal_cost,sign\ncoal,b,60,10,1\nshed,b,inf,1,0.001"}, (), 40_600),
        ({"generators": "name,bus,p_nom,marginal_cost,sign\ncoal,b,160,10,1\npump,b,20,-50,-2"}, (), 400),
        ({"lines": TYPED + "0,0"}, (), 3800),
        ({"lines": TYPED + "50,0"}, (), 1800),
        ({"links": "name,bus0,bus1,p_nom,efficiency\ncable,a,b,inf,0.8"}, (), 1250),
        ({"links": "name,bus0,bus1,p_nom,p_set\ncable,a,b,90,25"}, (), 4000),
        ({"lines": "name,bus0,bus1,x,s_nom,v_ang_max,carrier\nline,a,b,100,500,1,cable"}, (), 1000),
        ({"lines": "name,bus0,bus1,x,s_nom,v_ang_max\nline,a,b,100,500,1"}, (), 3991.898),
    ],
)
def test_costs(loaded, tables, overrides, cost):
    assert clear(loaded(tables, overrides).market).totals.production_cost.sum() == pytest.approx(cost)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (committable(p_nom_mod=50), "modules of `p_nom_mod`"),
        ({"generators": "name,bus,p_nom\nZA,b,30\nNA,b,100"}, "reads 'NA' in column 'name' as a missing name"),
        ({"buses": "name\na\nb\nNA"}, "buses.csv: PyPSA reads 'NA'"),
        ({"generators": "name,bus,p_nom\ncoal,b,30\ncoal,b,100"}, "the name 'coal' is repeated"),
        ({"generators": coal(active="no")}, "reads 'no' in column 'active' as true"),
        ({"snapshots": "Hours,\n,snapshot\n0,0"}, "takes the first line for the header"),
        ({"generators-p_nom": ",coal\n0,5"}, "`p_nom` cannot change over time"),
        ({"generators": coal(maintainable=True)}, "`maintainable` is not modelled"),
        ({"transformers": "name,bus0,bus1,x,s_nom,phase_shift_max\nt,a,b,0.1,50,9"}, "phase shift that is optimised"),
    ],
)
def test_refusals(loaded, tables, words):
    with pytest.raises(InputError, match=words):
        loaded(tables, COMMITMENT)


@pytest.mark.slow
def test_input_that_pypsa_drops_is_warned_of(loaded):
    tables = {
        "buses": "name,country\na,NO\nb,SE",
        "generators": coal(marginal_costs=5),
        "generators-p_max_pu": ",cole\n0,0.5\n1,0.5",
        "links-p_max_pu": ",cable\n0,0.5\n1,0.5",
        "snapshots": ",snapshot\n0,2025-01-06 00:00\n1,2025-01-06 03:00",
    }
    unread, unknown, orphan, step = loaded(tables).warnings
    assert "does not read links-p_max_pu.csv" in unread and unknown.endswith("left out: Generator.marginal_costs.")
    assert "'cole' in Generator.p_max_pu" in orphan and "03:00:00 is not one hour after" in step


def test_cells_that_pypsa_reads_otherwise_are_warned_of(loaded):
    names, default = loaded({"generators": "id,name,bus,p_nom,marginal_cost\n7,coal,b,200,n/a"}).warnings[:2]
    assert "names from the first column" in names and "'n/a' in column 'marginal_cost' as its default" in default


def test_an_input_that_a_later_pypsa_adds_is_refused(loaded, monkeypatch):
    monkeypatch.setitem(pypsa_scope.WITHOUT_EFFECT, "Generator", "")
    with pytest.raises(InputError, match="`weight` is not modelled"):
        loaded({"generators": coal(weight=2)})


def test_every_name_on_the_lists_is_an_attribute_of_pypsa():
    components = pypsa.Network().components
    for kind, modelled in pypsa_scope.MODELLED.items():
        assert {*modelled.split(), *pypsa_scope.WITHOUT_EFFECT[kind].split()} <= set(components[kind].defaults.index)


def test_countries_are_the_zones_of_a_zonal_market(loaded):
    tables = {"buses": "name,country\na,NO\nb,SE\nc,SE", "lines": "name,bus0,bus1,x,s_nom\nx,a,c,1,30\ny,c,b,1,90"}
    result = clear(loaded(tables, ["market.pricing=zonal", "market.zones=areas"]).market)
    assert result.prices.iloc[0].to_dict() == pytest.approx({"a": 10, "b": 50, "c": 50})
