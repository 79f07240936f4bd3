import errno
import json
import subprocess
import sys

import pytest

QUICK = ["--runs", "3", "--rounds", "200"]


@pytest.mark.slow
def test_run_opens_with_the_finding_and_never_reuses_a_folder(call, tmp_path):
    for folder in ("five-bus", "five-bus-2"):
        code, out, _ = call("run", "five-bus", *QUICK)
        summary = json.loads((tmp_path / "runs" / folder / "summary.json").read_text())
        assert (code, out.splitlines()[0]) == (0, summary["findings"][0])
        assert (tmp_path / "runs" / folder / "report.html").exists()


@pytest.mark.slow
def test_a_failed_save_leaves_no_empty_folder(call, tmp_path, monkeypatch):
    def full(result):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("simulator.output.html.to_html", full)
    assert call("run", "five-bus", *QUICK)[0] == 1
    assert not (tmp_path / "runs/five-bus").exists()


@pytest.mark.slow
def test_without_room_for_runs_a_run_is_refused_at_once_and_the_oracle_answers(call, tmp_path, monkeypatch):
    (tmp_path / "runs").write_text("mine")
    code, _, error = call("run", "five-bus", *QUICK)
    assert (code, "--out" in error, "Learning" in error) == (2, True, False)
    monkeypatch.setattr("oracle.predicting.REGIONS_FROM", 1)  # With these two, it counts as a long enumeration.
    monkeypatch.setattr("simulator.runtime.enumerating.TABLE_STATES", 1)
    code, out, _ = call("oracle", "five-bus", "--json")
    assert (code, json.loads(out)["collusive"]["count"]) == (0, 5)


@pytest.mark.slow
def test_stepwise_and_jobs_change_nothing_and_compare_agrees(call):
    first = json.loads(call("run", "three-node", *QUICK, "--json", "--jobs", "2", "--out", "a")[1])
    second = json.loads(call("run", "three-node", *QUICK, "--json", "--stepwise", "--out", "b")[1])
    assert first == second == json.loads(call("compare", "a", "--json")[1])
    assert first["format"] == 1
    assert set(first["shares"]) == set(first["chance"]) == {"collusive", "weak", "nash", "other"}
    assert call("run", "three-node", "--out", "a")[0] == 2


def test_a_user_s_scenario_is_never_overwritten(call, tmp_path):
    (tmp_path / "scenario.yaml").write_text("extends: five-bus\n")
    code, _, error = call("run", "scenario.yaml", "--out", ".", "--overwrite")
    assert (code, (tmp_path / "scenario.yaml").read_text()) == (2, "extends: five-bus\n")
    assert "would be lost" in error


def test_clear(call):
    result = json.loads(call("clear", "five-bus", "--bid", "G1=22", "--bid", "G2=46", "--bid", "G5=50", "--json")[1])
    assert list(result["hours"][0]["prices"].items()) == list(zip("12345", [34, 46, 66, 54, 50], strict=True))
    assert result["profits"] == {"G1": 4480, "G2": 4628, "G5": 520}
    assert "$560" in call("clear", "three-node", "--offer", "A=199", "--interrupt", "D1=0,20")[1]


@pytest.mark.slow
def test_oracle_s_limit_cuts_the_list_and_not_the_count(call):
    found = json.loads(call("oracle", "five-bus", "--limit", "2", "--json")[1])
    assert (found["collusive"]["count"], len(found["collusive"]["states"])) == (5, 2)
    assert found["nash"]["states"][0] == {"G1": {"bid": 27}, "G2": {"bid": 21}, "G5": {"bid": 30}}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["clear", "five-bus", "--bid", "G9=1"], "no participant called 'G9'"),
        (["clear", "five-bus", "--bid", "G1=cheap"], "cannot be read"),
        (["clear", "five-bus", "--bid", "G1=nan"], "finite"),
        (["clear", "five-bus", "--offer", "G1=999"], "from 0 to 320"),
        (["clear", "five-bus", "--interrupt", "G1=1"], "is a GenCo"),
        (["clear", "three-node", "--offer", "A=1,2,3"], "2 numbers"),
        (["run", "five-bus", "--runs", "0"], "runs"),
        (["run", "no-such-scenario"], "no-such-scenario"),
        (["compare", "nowhere"], "not a stored run"),
    ],
)
def test_bad_input_exits_with_2(call, arguments, message):
    code, out, error = call(*arguments)
    assert (code, out) == (2, "")
    assert message in error


def test_an_offer_above_the_lost_load_price_gets_a_warning(call):
    assert "lost-load price" in call("clear", "five-bus", "--bid", "G5=20000")[2]


def test_names_stay_text_in_the_terminal(call):
    assert "[bold]x" in call("clear", "five-bus", "--set", 'gencos.G1.name="[bold]x"')[1]


def test_help_loads_no_heavy_library():
    script = "import sys, simulator.cli as c; c.build_app(); print({'numpy', 'pydantic', 'rich'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "set()"
