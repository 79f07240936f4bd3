import json

import pandas as pd
import pytest
from scipy import stats

from market.errors import InputError
from scenarios import load
from simulator import run, sweep
from simulator.output.html import to_html
from simulator.sweeps import tasks
from simulator.sweeps.axes import axes_of, scenarios_of

QUICK = {"learning.runs": 6, "learning.rounds": 400, "oracle.reformulation": "none"}
VARY = {"learning.discount": [0, 0.9], "grid.lines.1-3.limit": [234, 300]}
CASE = """function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 {load} 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 0 0 1 100 1 100 0; 2 0 0 0 0 1 100 1 100 0];
mpc.branch = [1 2 0 0.1 0 50 0 0 0 0 1 -360 360];
mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 30 0];
"""


@pytest.fixture(scope="module")
def local():
    return sweep(load("five-bus", QUICK), VARY, jobs=1)


def assert_same(one, other):
    assert one.summary == other.summary
    pd.testing.assert_frame_equal(one.table, other.table, check_exact=True)


@pytest.mark.slow
def test_each_setting_is_what_run_gives(local):
    assert len(local.table) == 4 * 6
    for row in local.summary["settings"]:
        point = {key: row[key] for key in VARY}
        alone = run(load("five-bus", QUICK | point)).summary
        runs = local.table[(local.table[list(VARY)] == list(point.values())).all(axis=1)]
        assert runs["seed"].tolist() == [one["seed"] for one in alone["runs"]]
        for kind, share in alone["shares"].items():
            assert [row[kind], row[f"{kind}_low"], row[f"{kind}_high"]] == pytest.approx(
                [share, *alone["intervals"][kind]], abs=1e-6
            )
        learned = alone["benchmarks"]["learned"]
        assert (row["price"], row["G1 profit"]) == pytest.approx((learned["price"], learned["profits"]["G1"]))
        spread = stats.t.ppf(0.975, 5) * stats.sem(runs["price"])
        assert row["price_high"] == pytest.approx(runs["price"].mean() + spread)


@pytest.mark.slow
def test_batches_and_processes_change_nothing(local, monkeypatch):
    monkeypatch.setattr(tasks, "WORK", 400 * 8 * 4)
    assert tasks.batches(local.scenario) == [range(4), range(4, 6)]
    assert_same(sweep(local.scenario, VARY, jobs=1), local)
    monkeypatch.undo()
    assert_same(sweep(local.scenario, VARY, jobs=2), local)


@pytest.mark.slow
def test_batches_share_a_setting_s_game_and_that_changes_nothing(monkeypatch):
    scenario, made = load("five-bus", QUICK | {"market.mitigation": {}, "learning.runs": 3}), []
    vary = {"market.mitigation.conduct": [1, 1.5]}
    whole = sweep(scenario, vary, jobs=1)
    monkeypatch.setattr(tasks, "WORK", 1)
    monkeypatch.setattr(tasks, "set_up", lambda *given, real=tasks.set_up: made.append(given) or real(*given))
    assert_same(sweep(scenario, vary, jobs=1), whole)
    assert len(made) == 2


@pytest.mark.slow
def test_grid_files_travel_to_a_cluster(dask_cluster, tmp_path):
    for name, megawatts in (("light", 40), ("heavy", 80)):
        (tmp_path / f"{name}.m").write_text(CASE.format(load=megawatts))
    firms = [{"name": name, "owns": [row], "markups": [0, 0.5]} for row, name in enumerate("AB", 1)]
    scenario = load({"grid": {"file": str(tmp_path / "light.m")}, "gencos": firms}, QUICK)
    vary = {"grid.file": [str(tmp_path / "light.m"), str(tmp_path / "heavy.m")]}
    expected = sweep(scenario, vary, jobs=1)

    def remove_files_once_read(task):
        if task.startswith("Running"):
            for path in tmp_path.glob("*.m"):
                path.unlink()

    assert_same(sweep(scenario, vary, scheduler=dask_cluster.address, tasks=remove_files_once_read), expected)
    assert not list(tmp_path.iterdir())
    assert expected.settings["truthful_price"].tolist() == [10, 30]


@pytest.mark.slow
def test_a_worker_killed_midway_changes_nothing(local, dask_cluster, monkeypatch):
    def kill_a_worker(share):
        if len(dask_cluster.workers) == 2 and share > 0.2:
            dask_cluster.kill_worker()

    monkeypatch.setattr(tasks, "WORK", 1)
    assert_same(sweep(local.scenario, VARY, scheduler=dask_cluster.address, tasks=lambda name: kill_a_worker), local)
    assert len(dask_cluster.workers) == 1


@pytest.mark.slow
def test_the_command_stores_tables_and_a_report_in_which_names_stay_text(call, tmp_path):
    quick = [word for key, value in QUICK.items() for word in ("--set", f"{key}={value}")]
    vary = ["--vary", "gencos.G1.name='=1+1','<b>$x$'", "--vary", "load_scale=1,1.6"]
    code, out, error = call("sweep", "five-bus", *vary, *quick, "--jobs", "1", "--json")
    folder = tmp_path / "runs" / "five-bus-sweep"
    assert (code, json.loads(out)) == (0, json.loads((folder / "summary.json").read_text()))
    assert "load is shed" in error
    table, exact = pd.read_csv(folder / "sweep.csv"), pd.read_parquet(folder / "sweep.parquet")
    assert set(table["gencos.G1.name"]) == {"'=1+1", "<b>$x$"}
    assert table["price"].tolist() == exact["price"].tolist()
    assert len(pd.read_csv(folder / "settings.csv")) == 4
    page = (folder / "report.html").read_text()
    assert "Price by setting" in page
    assert "&lt;b&gt;$x$" in page
    assert "<b>$x$" not in page
    assert [path.name for path in (tmp_path / "runs").iterdir()] == ["five-bus-sweep"]
    assert "holds a sweep" in call("run", "five-bus", "--out", str(folder), "--overwrite")[2]


@pytest.mark.slow
def test_failed_and_sampled_settings_are_marked_and_cost_no_other():
    vary = {"gencos.G1.minimum": [0, 320], "oracle.max_states": [10, 1000]}
    found = sweep(load("five-bus", QUICK | {"load_scale": 0.5}), vary, jobs=1)
    assert found.settings["runs"].tolist() == [6, 6, 0, 0]
    assert found.table["exhaustive"].tolist() == [False] * 6 + [True] * 6
    assert not found.summary["exhaustive"]
    assert "No dispatch is possible" in found.summary["notes"][0]
    assert "over cost" in found.summary["findings"][0]
    assert "sampled" in next(one for one in found.summary["findings"] if "collusive" in one)
    assert found.summary["findings"][-1].endswith("2 settings and 12 runs in all; 2 other settings could not be run.")
    page = to_html(found.document())
    assert ">failed<" in page
    assert ">~" in page
    with pytest.raises(InputError, match="No dispatch is possible"):
        sweep(found.scenario, {"gencos.G1.minimum": [320]}, jobs=1)


@pytest.mark.slow
def test_two_sided_pairs_have_a_column_in_every_setting():
    scenario = load("three-node", QUICK | {"learning.rounds": 2000})
    rows = sweep(scenario, {"grid.lines.1-2.limit": [100, 500]}, jobs=1).summary["settings"]
    alone = run(scenario).summary["two_sided"]
    assert rows[0]["two_sided"] == pytest.approx(alone["share"], abs=1e-6)
    assert [row["A with D1"] for row in rows] == [alone["pairs"][0]["share"], 0]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("learning.discount=0:0.3:0.1, 0.9", (0, 0.1, 0.2, 0.3, 0.9)),
        ("market.price_cap=50:30:-10", (50, 40, 30)),
        ("market.price_cap=null,30", ("null", "30")),
        ("gencos.G1.bids=[22, 27],[22]", ("[22, 27]", "[22]")),
        ("description='a, b',it's,Bob's", ("a, b", "it's", "Bob's")),
        ("grid.file=pglib:case5_pjm", ("pglib:case5_pjm",)),
    ],
)
def test_values_are_read_as_typed(text, values):
    assert axes_of([text])[0].values == values


def test_a_long_value_can_be_named_but_a_name_is_not_cut_short():
    (axis,) = axes_of(["name=null as none, [a as b] as list, gas as fuel"])
    assert (axis.texts, axis.values) == (("null", "[a as b]", "gas as fuel"), ("none", "list", "gas as fuel"))


def test_keys_joined_by_a_plus_move_together():
    axes = axes_of(["learning.exploration.start+learning.exploration.end=0.2,0.4", "gencos.A+B.cost=1"])
    found = scenarios_of(load("five-bus", ["gencos.G1.name=A+B"]), axes)
    assert [(one.learning.exploration.start, one.learning.exploration.end) for one in found] == [(0.2, 0.2), (0.4, 0.4)]
    assert found[0].market.gencos[0].units[0].blocks[0].cost == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["learning.discount"], "write dotted.key=a,b,c"),
        (["learning.discount=0,,1"], "a value is missing"),
        (["learning.discount=0.5,2"], "--vary learning.discount=2"),
        (["learning.discont=0.5"], "discount"),
        (["learning.discount=0,5,0,9"], "repeated"),
        (["learning.discount=0:1:0"], "not a range"),
        (["learning.rate=0.1", "--vary", "learning.rate=0.2"], "varied twice"),
        (["learning.seed=1:200:1", "--vary", "learning.rounds=1:200:1"], "40,000 settings"),
        (["learning.rate=0.1", "--jobs", "2", "--scheduler", " "], "Give one of them"),
    ],
)
def test_bad_input_exits_with_2_before_any_work(call, tmp_path, arguments, message):
    code, out, error = call("sweep", "five-bus", "--vary", *arguments)
    assert (code, out, list(tmp_path.iterdir())) == (2, "", [])
    assert message in error


@pytest.mark.parametrize(
    ("given", "vary", "read", "values"),
    [
        ("learning.runs=3", "learning={rate: 0.1},null", lambda one: one.learning.runs, [3, 3]),
        ("learning.runs=3", "learning={runs: 7},{}", lambda one: one.learning.runs, [7, 3]),
        ("learning.exploration.end=0", "learning={rate: 0.1}", lambda one: one.learning.exploration.end, [0]),
        (
            "learning.exploration.end=0",
            "learning.exploration={start: 1}",
            lambda one: one.learning.exploration.end,
            [0],
        ),
        ("market.price_cap=40", "market+oracle={},null", lambda one: one.market.rules.price_cap, [40, 40]),
        ("gencos.G1.learning.rate=1", "gencos.*.learning={discount: 0}", lambda one: one.learners["G1"].rate, [1]),
        ("gencos.*.learning.rate=1", "gencos.G1.learning={discount: 0}", lambda one: one.learners["G1"].rate, [1]),
        ("gencos.0.learning.rate=1", "gencos.G1.learning={discount: 0}", lambda one: one.learners["G1"].rate, [1]),
        ("gencos.G1.learning.rate=1", "gencos.0.learning={discount: 0}", lambda one: one.learners["G1"].rate, [1]),
        ("market.mitigation.impact=2", "market.mitigation=null", lambda one: one.market.rules.mitigation, [None]),
    ],
)
def test_a_varied_section_keeps_the_overrides_within_it(given, vary, read, values):
    assert [read(one) for one in scenarios_of(load("five-bus", [given]), axes_of([vary]))] == values
