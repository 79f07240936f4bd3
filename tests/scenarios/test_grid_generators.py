import numpy as np
import pytest
from scipy.io import savemat

from market import InputError, clear
from scenarios import load
from scenarios.grids.case import Reading
from scenarios.grids.matpower import to_case
from scenarios.grids.matpower_file import read_m

ROWS = [(1,), (2, 60)], [(1, 70), (2, 50), (2, 40, 0, 0)], [(1, 2)], [10, 20, 0]
NAMES = "mpc.gen_name = {\n'1_COAL' 'ST' 'Coal';\n'O''Neil; 50% }' 'CT' 'Oil'; % 'no'\n\"2_WIND\" 'WT' 'Wind'\n};\n"


def dispatch(scenario):
    return clear(scenario.market).dispatch.iloc[0].to_dict()


def test_a_generator_goes_by_row_or_by_either_name(write, case_text):
    path = write(case_text(*ROWS) + NAMES, "case.m")
    assert dispatch(load(path)) == {"gen1": 60, "gen2": 0}
    for reference in (3, "gen3", "2_WIND", "2_wind"):
        scenario = load(path, {"grid.generators": {reference: {"in_service": True}}})
        assert (dispatch(scenario), scenario.warnings) == ({"gen1": 20, "gen2": 0, "gen3": 40}, ())
        assert dispatch(scenario.changed(["grid.names=file"])) == {"1_COAL": 20, "O'Neil; 50% }": 0, "2_WIND": 40}
    assert dispatch(load(path, ["grid.generators={1_COAL: {in_service: false}}", "loads.2=9"])) == {"gen2": 9}
    with pytest.raises(InputError, match="Did you mean '2_WIND'"):
        load(path, ["grid.generators={2_WIMD: {in_service: true}}"])
    assert "out of service: 2_WIND" in load(path, ["grid.generators={2_WIND: {ramp: 5}}"]).warnings[0]


def test_names_in_one_row_and_in_a_mat_file(write, case_text, matrices, tmp_path):
    write(case_text(*ROWS) + "mpc.gen_name = {'a', 'b', 'c'}';", "row.m")
    cells = np.array([["a", "ST"], ["b", "CT"], ["c", "WT"]], dtype=object)
    savemat(tmp_path / "cells.mat", {"mpc": matrices(*ROWS, baseMVA=100, gen_name=cells)})
    savemat(tmp_path / "chars.mat", {"mpc": matrices(*ROWS, baseMVA=100, gen_name=["a", "b", "ccc"])})
    for name in ("row.m", "cells.mat", "chars.mat"):
        assert dispatch(load(tmp_path / name, ["grid.names=file"])) == {"a": 60, "b": 0}


def test_names_that_could_mislead_are_warned_of(write, case_text):
    def loaded(names, overrides=()):
        return load(write(case_text(*ROWS) + f"mpc.gen_name = {{{names}}};", "case.m"), overrides)

    assert "does not name each generator" in loaded("'a'; 'b'").warnings[0]
    repeated = loaded("'a'; 'b'; 'a'", ["grid.names=file"])
    assert list(dispatch(repeated)) == ["gen1", "b"] and "repeated" in repeated.warnings[0]
    swapped = loaded("'2'; '1'; '3'", {"gencos": [{"name": "A", "owns": [2]}]})
    assert dispatch(swapped)["A"] == 0 and "also a name of row 1" in swapped.warnings[0]
    assert dispatch(swapped.changed(["grid.names=file"]))["A"] == 60


def test_areas(case_text):
    text = case_text(*ROWS) + "mpc.bus(2, 7) = 12;"
    assert to_case(read_m(text.encode(), "case.m"), Reading()).areas == {"1": "1", "2": "12"}


def test_ramp_columns_that_repeat_the_rate_a_minute_are_read_so(write, case_text, matrices):
    gen = [row + [0] * 6 + [0.5] * 4 + [0] for row in matrices(*ROWS)["gen"]]
    day = load(write(case_text(*ROWS, gen=gen), "case.m"), ["loads.2=[10, 60]", "grid.ramps=true"])
    assert clear(day.market).dispatch["gen1"].tolist() == [10, 40]
    assert "read as MW a minute" in day.warnings[0]
    stated = day.changed(["grid.ramp_minutes=30"])
    assert (stated.market.gencos[0].units[0].ramp_up, stated.warnings) == (1, ())
