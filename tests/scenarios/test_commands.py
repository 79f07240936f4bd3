import json

import pytest

from market import Game
from scenarios import load
from scenarios.reference import json_schema


@pytest.fixture
def tacitgrid(call):
    return lambda *arguments: call(*map(str, arguments))


@pytest.mark.slow
def test_scenarios_lists_and_prints(tacitgrid, write):
    assert "Small instance 2" in json.loads(tacitgrid("scenarios", "--json")[1])["small-2"]
    assert "medium-plus-6" in tacitgrid("scenarios")[1]
    printed = tacitgrid("scenarios", "small-2", "--set", "loads.3=200")[1]
    assert load(write(printed)).market == load("small-2", ["loads.3=200"]).market
    code, _, errors = tacitgrid("scenarios", "smal-2")
    assert code == 2 and "Did you mean 'small-2'" in errors


def test_validate_says_what_was_read(tacitgrid):
    code, output, errors = tacitgrid("validate", "five-bus", "--json", "--set", "market.lost_load_price=51")
    facts = json.loads(output)
    assert (code, facts["states"], facts["peak_demand"], facts["players"]) == (0, 245, 524, ["G1", "G2", "G5"])
    assert "G1's offer of 52" in errors
    assert "5 buses, 6 lines, 3 GenCos, 1 hour." in tacitgrid("validate", "five-bus")[1]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (["gencos.A.bus=7"], "unknown bus '7'"),
        (["gencos.A.offers=[[200], [100, 110]]", "gencos.A.ramp=5"], "ramp"),
        (["learning.memory=bids", f"gencos.*.bids={list(range(300))}"], "Q-tables"),
    ],
)
def test_validate_exits_with_2(tacitgrid, changes, words):
    code, output, errors = tacitgrid("validate", "three-node", *(f"--set={change}" for change in changes))
    assert (code, output) == (2, "")
    assert words in errors


def test_init_writes_an_example_and_never_overwrites_unasked(tacitgrid, tmp_path):
    assert tacitgrid("init")[0] == 0
    assert load("scenario.yaml").market == load("five-bus").market
    (tmp_path / "scenario.yaml").write_text("mine")
    assert tacitgrid("init")[0] == 2
    assert (tmp_path / "scenario.yaml").read_text() == "mine"
    assert tacitgrid("init", "--overwrite")[0] == 0


def test_init_takes_the_largest_firms_that_sell(tacitgrid, write, three_bus):
    write(three_bus, "my grid #1.m")
    assert tacitgrid("init", "my grid #1.m", "--firms", 2, "--out", "studies/first.yaml")[0] == 0
    # The 90 MW unit is the largest, but too dear to run.
    assert Game(load("studies/first.yaml").market).names == ["gen1", "gen2"]


@pytest.mark.parametrize(("options", "players"), [((), ["gen1", "gen2"]), (("--firms", 3), ["gen1", "gen2", "gen3"])])
def test_an_idle_firm_plays_only_if_asked(tacitgrid, write, three_bus, options, players):
    write(three_bus, "case.m")
    assert tacitgrid("init", "case.m", *options)[0] == 0
    assert Game(load("scenario.yaml").market).names == players


def test_init_with_loads_and_owners(tacitgrid, write, case_text):
    write(case_text([(1,), (2, 100)], [(1, 70), (2, 50), (2, 10)], [(1, 2)], [0, 20, 30]), "case.m")
    write("generator;owner\n2;NO: Power\n3;NO: Power\n", "owners.csv")
    write("hour;total\n1;80,5\n2;110\n", "day.csv")
    assert tacitgrid("init", "case.m", "--loads", "day.csv", "--owners", "owners.csv")[0] == 0
    market = load("scenario.yaml").market
    firm, free = market.gencos
    assert (firm.name, firm.capacity(0), firm.strategic) == ("NO: Power", 60, True)
    assert market.loads["2"] == pytest.approx((80.5, 110))
    assert free.bids[0][0] == 0 and max(free.bids[0]) > 30  # past the dearest rival, since it is pivotal


def test_init_keeps_the_peak_day_and_what_was_set(tacitgrid, write, case_text):
    write(case_text([(1,), (2, 100)], [(1, 70, 30), (2, 90)], [(1, 2)], [10, 20]), "case.m")
    # On the first night the load is below the first unit's minimum.
    loads = [20] + [50] * 29 + [120] + [50] * 41
    write("hour;total\n" + "".join(f"{hour};{mw}.000\n" for hour, mw in enumerate(loads)), "day.csv")
    assert "profiles.decimal" in tacitgrid("init", "case.m", "--loads", "day.csv")[2]
    changes = ["profiles.decimal=point", "grid.lines.1-2.limit=60", "learning.runs=7", "name=007"]
    arguments = ["init", "case.m", "--loads", "day.csv", "--out", "a/b.yaml", *(f"--set={one}" for one in changes)]
    assert tacitgrid(*arguments)[0] == 0
    scenario = load("a/b.yaml")
    assert scenario.market.loads["2"] == pytest.approx(loads[24:48])
    assert (scenario.name, scenario.learning.runs, scenario.market.grid.lines[0].limit) == ("007", 7, 60)
    assert [firm.units[0].minimum for firm in scenario.market.gencos] == [None, (30,) * 24]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["nowhere.m"], "there is no file"),
        (["five-bus"], "there is no such file"),
        (["--firms", 2], "Name a grid file"),
        (["case.m", "--out", "case.m", "--overwrite"], "one of the input files"),
        (["case.m", "--set", "gencos=[]"], "writes this key itself"),
        (["case.m", "--set", "market=5"], "not a mapping"),
    ],
)
def test_init_refuses_and_writes_nothing(tacitgrid, write, three_bus, tmp_path, arguments, words):
    write(three_bus, "case.m")
    code, _, errors = tacitgrid("init", *arguments)
    assert code == 2 and words in errors
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("case.m", three_bus)]


def test_validate_clears_the_market_and_states_the_cost_blocks(tacitgrid, write, case_text):
    write(case_text([(1, 50), (2,)], [(1, 80)], [(1, 2)], [[2, 0, 0, 3, 0.1, 10, 0]]), "case.m")
    output = tacitgrid("validate", "case.m")[1]
    # The step from 40 to 60 MW costs 10 + 0.2 × 50.
    assert "4 blocks each in the game" in output and "prices are 20.00 $/MWh" in output
    code, _, errors = tacitgrid("validate", "five-bus", "--set", "gencos.*.minimum=200")
    assert code == 2 and "No dispatch is possible" in errors


@pytest.mark.slow
def test_from_a_grid_and_its_tables_to_a_report_that_outlives_them(tacitgrid, write, three_bus, tmp_path):
    files = [
        write(three_bus, "case.m"),
        write("generator,owner\n1,North\n2,South\n", "owners.csv"),
        write("hour,factor\n1,1\n2,0.8\n", "day.csv"),
        write("hour,South\n1,1\n2,0.5\n", "outages.csv"),
    ]
    tables = ["--owners", "owners.csv", "--loads", "day.csv", "--availability", "outages.csv"]
    assert tacitgrid("init", "case.m", *tables, "--firms", 2)[0] == 0
    code, before, _ = tacitgrid("run", "scenario.yaml", "--out", "first", "--runs", 3, "--rounds", 200, "--json")
    for file in (*files, tmp_path / "scenario.yaml"):
        file.unlink()
    (tmp_path / "first").rename("moved")
    after = json.loads(tacitgrid("compare", "moved", "--json")[1])
    assert code == 0 and set(after["runs"][0]["states"][0]) == {"North", "South"}
    assert all(after[key] == json.loads(before)[key] for key in ("shares", "chance", "runs", "findings"))


@pytest.mark.slow
def test_the_schema_is_printed_for_editors(tacitgrid):
    assert json.loads(tacitgrid("scenarios", "--schema")[1]) == json_schema()
