"""Unusual cases, read as MATPOWER's loadcase, makeBdc, makeAang and toggle_dcline read them. Costs are by hand."""

import math

import pytest
from scipy.io import savemat

from market import InputError, clear
from scenarios import load

TWO_PRICES = [(1,), (2, 100)], [(1, 200), (2, 200)], [(1, 2)], [10, 50]


def cost(scenario):
    return clear(scenario.exact_market).totals.production_cost.sum()


@pytest.fixture
def loaded(write, case_text):
    return lambda *rows, overrides=(), **more: load(write(case_text(*rows, **more), "case.m"), overrides)


def test_the_flows_of_a_solved_case_of_version_1_are_not_angle_limits(write, tmp_path, case_text, matrices):
    branch = [[1, 2, 0, 0.1, 0, 250, 0, 0, 0, 0, 1, 1, 2, -1, -1.995]]
    struct = case_text(*TWO_PRICES, branch=branch)
    unmarked = struct.replace("mpc.version = '2';", "")
    separate = unmarked.replace("mpc.", "").replace("mpc =", "[baseMVA, bus, gen, branch, gencost] =")
    savemat(tmp_path / "flat.mat", matrices(*TWO_PRICES, branch=branch, baseMVA=100))
    savemat(tmp_path / "struct.mat", {"mpc": matrices(*TWO_PRICES, branch=branch, baseMVA=100, version="1")})
    texts = struct.replace("'2'", "'1'"), unmarked, separate
    for path in (*(write(text, f"case{number}.m") for number, text in enumerate(texts)), *tmp_path.glob("*.mat")):
        assert (cost(load(path)), load(path).warnings) == (1000, ())
    # In version 2, 2° across x = 0.1 is 34.91 MW.
    assert cost(load(write(struct, "new.m"))) == pytest.approx(5000 - 40 * 1000 * math.radians(2))
    assert "is of version 1" in load(write(unmarked.replace("\t-1\t-1.995", ""), "limits.m")).warnings[0]


@pytest.mark.parametrize(("least", "most", "dear", "entering"), [(-100, 100, 50, 100), (-100, -40, 5, 40)])
def test_a_dc_line_that_runs_backwards_is_limited_where_power_enters(loaded, least, most, dear, entering):
    dcline = [[1, 2, 1, 0, 0, 0, 0, 1, 1, least, most, 0, 0, 0, 0, 2, 0.05]]
    scenario = loaded([(1, 200), (2,)], [(1, 300), (2, 300)], [], [dear, 10], dcline=dcline)
    assert cost(scenario) == pytest.approx(10 * entering + dear * (200 - (entering - 2) / 0.95))
    assert "can deliver more than it takes" in scenario.warnings[0]


def test_unlimited_generators_and_dc_lines_follow_the_load(loaded):
    dcline = [[1, 2, 1, 0, 0, 0, 0, 1, 1, 0, "Inf", 0, 0, 0, 0, 0, 0.8]]
    for curve in (10, [1, 0, 0, 2, 0, 0, 1, 10]):
        scenario = loaded([(1,), (2, 100)], [(1, "Inf")], [], [curve], dcline=dcline)
        assert cost(scenario) == pytest.approx(5000) and "without a limit" in scenario.warnings[0]
        prices = clear(scenario.changed(["load_scale=1000"]).market).prices
        assert prices.iloc[0].tolist() == pytest.approx([10, 50])


def test_an_unlimited_buyer_takes_what_the_lines_carry(loaded):
    scenario = loaded([(1,), (2,)], [(1, "Inf"), (2, 0, "-Inf")], [(1, 2, 0.1, 70)], [10, 30])
    assert cost(scenario) == pytest.approx(70 * (10 - 30))


def test_a_unit_without_range_may_have_one_point_for_a_cost(loaded):
    flat = [1, 0, 0, 3, 0, 7, 0, 7, 0, 7]
    repeated = [1, 0, 0, 3, 0, 0, 200, 2000, 200, 2000]
    assert cost(loaded([(1,), (2, 100)], [(1, 200), (2, 0)], [(1, 2)], [repeated, flat])) == 1007
    with pytest.raises(InputError, match="outputs do not rise"):
        loaded([(1,), (2, 100)], [(1, 200), (2, 5)], [(1, 2)], [10, flat])


def test_bus_types(loaded):
    def typed(*kinds):
        return loaded([(number, 9, kind) for number, kind in enumerate(kinds, 1)], [(1, 50), (3, 50)], [(1, 2)], [1, 2])

    assert (cost(typed(3, 0, 3)), typed(3, 0, 3).warnings) == (36, ())
    assert "several reference buses (type 3): 1, 2." in typed(3, 3, 3).warnings[0]


def test_a_branchs_status_multiplies_its_susceptance(loaded):
    scenario = loaded([(1,), (2, 90)], [(1, 200)], [(1, 2), {"start": 1, "end": 2, "status": 2}], [10])
    assert clear(scenario.market).flows.iloc[0].tolist() == pytest.approx([30, 60])
    assert "status of 2" in scenario.warnings[0]


def test_columns_past_matpowers_are_warned_of(loaded, matrices):
    gen = [row + [0] * 15 + [3] for row in matrices(*TWO_PRICES)["gen"]]
    assert "`gen` has more than MATPOWER's 25 columns" in loaded(*TWO_PRICES, gen=gen).warnings[0]


def test_a_case_may_turn_its_dc_lines_on(write, three_bus):
    assert load(write(three_bus + "mpc = toggle_dcline(mpc, 'on');", "case.m")).warnings == ()
    with pytest.raises(InputError, match="'off'"):
        load(write(three_bus + "mpc = toggle_dcline(mpc, 'off');", "case.m"))
