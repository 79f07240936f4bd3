import json

import pytest

from scenarios import load
from simulator import run, side_by_side


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    parent = tmp_path_factory.mktemp("stored")
    changes = {"patient": {}, "=<b>[bold]": {"learning.discount": 0, "gencos.G1.capacity": 321}}
    return [
        str(run(load("five-bus", {"learning.runs": 20} | one)).save(parent / name)) for name, one in changes.items()
    ]


def stored(folder):
    with open(f"{folder}/summary.json") as file:
        return json.load(file)


@pytest.mark.slow
def test_the_figures_are_the_stored_ones_and_the_differences_are_found(folders):
    lineup = side_by_side(folders)
    assert list(lineup.table["collusive"]) == [stored(folder)["shares"]["collusive"] for folder in folders]
    assert lineup.summary["differences"] == {"gencos.G1.capacity": ["320", "321"], "learning.discount": ["0.9", "0"]}
    assert "Over cost, buyers paid from $3,668 a round" in lineup.summary["findings"][0]  # 524 MWh at 27 and not 20
    assert "do not overlap" in lineup.summary["findings"][1]
    assert "markets differ" in lineup.summary["notes"][0]


def test_the_command_writes_a_report_and_tables_in_which_names_stay_text(call, folders, tmp_path):
    code, out, _ = call("compare", *folders, "--csv", "tables")
    assert code == 0 and "=<b>[bold]" in out
    page = (tmp_path / "runs/comparison/report.html").read_text()
    assert "<svg" in page and "=&lt;b&gt;" in page and "<b>[" not in page
    assert '"\'=<b>[bold]"' in (tmp_path / "tables/shares-of-runs.csv").read_text()
    assert json.loads(call("compare", *folders, "--json")[1]) == stored(tmp_path / "runs/comparison-2")
    assert "not a run" in call("compare", folders[0], "runs/comparison")[2]


@pytest.mark.slow
def test_one_run_is_rebuilt_elsewhere_with_its_tables(call, folders, tmp_path):
    assert call("compare", folders[0], "--out", "copy", "--csv", "copy/tables")[0] == 0
    assert stored(tmp_path / "copy") == stored(folders[0])
    assert (tmp_path / "copy/tables/end-states.csv").exists()


def test_bad_input_exits_with_2_and_loses_nothing(call, folders, tmp_path):
    (tmp_path / "cut").mkdir()
    (tmp_path / "cut/summary.json").write_text('{"format": 1, "shares')
    before = stored(folders[0])
    for arguments, message in [
        ([folders[0], "nowhere"], "not a stored run"),
        ([folders[0], "cut"], "damaged"),
        ([folders[0], folders[0]], "twice"),
        ([*folders, "--out", folders[0], "--overwrite"], "cannot replace"),
        ([*folders, "--csv", "cut/summary.json"], "is a file"),
    ]:
        code, out, error = call("compare", *arguments)
        assert (code, out) == (2, "") and message in error
    assert stored(folders[0]) == before
