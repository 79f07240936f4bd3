"""Tables in the layouts that system operators and RTS-GMLC publish. The numbers are made up."""

import datetime
import errno
import json
import os
from pathlib import Path

import pytest

from market import InputError
from scenarios import load
from scenarios.checking import hourly_demand


def lines(*rows):
    return "\n".join(rows) + "\n"


def steps(first, minutes, count):
    start = datetime.datetime.fromisoformat(first)
    return [start + datetime.timedelta(minutes=minutes * step) for step in range(count)]


ENTSO_E = lines(
    '"Time (CET/CEST)","Day-ahead Total Load Forecast [MW] - BZN|FR","Actual Total Load [MW] - BZN|FR"',
    '"30.03.2025 01:00 - 30.03.2025 02:00","50","51"',
    '"30.03.2025 02:00 - 30.03.2025 03:00","",""',
    '"30.03.2025 03:00 - 30.03.2025 04:00","60","61"',
)
ENTSO_E_NEW = lines(
    '"MTU (CET/CEST)","Area","Actual Total Load (MW)","Day-ahead Total Load Forecast (MW)"',
    '"26/10/2025 02:00:00 (CEST) - 26/10/2025 02:30:00 (CEST)","BZN|NL","10.00","-"',
    '"26/10/2025 02:30:00 (CEST) - 26/10/2025 02:00:00 (CET)","BZN|NL","20.00","-"',
    '"26/10/2025 02:00:00 (CET) - 26/10/2025 02:30:00 (CET)","BZN|NL","30.00","-"',
    '"26/10/2025 02:30:00 (CET) - 26/10/2025 03:00:00","BZN|NL","40.00","-"',
    '"26/10/2025 03:00:00 - 26/10/2025 04:00:00","BZN|NL","70.00","-"',
)
PJM = lines(
    "datetime_beginning_utc,datetime_beginning_ept,nerc_region,mkt_region,zone,load_area,mw,is_verified",
    *(
        f"11/2/2025 {utc}:00:00 AM,11/2/2025 1:00:00 AM,{place},{mw * utc},True"
        for utc in (5, 6)
        for place, mw in [
            ("RFC,WEST,AEP,AEPA", 1),
            ("RFC,WEST,AEP,AEPB", 2),
            ("SERC,SOUTH,DOM,DOM", 4),
            ("RTO," * 3 + "RTO", 7),
        ]
    ),
)
NYISO = lines(
    '"Time Stamp","Time Zone","Name","PTID","Load"',
    *(
        f'"07/14/2025 00:{time}","EDT",{zone},{mw}'
        for time, load in [("00:00", 10), ("15:00", 10), ("24:00", 60), ("30:00", 10), ("45:00", 10)]
        for zone, mw in [('"CAPITL",61757', load), ('"WEST",61752', 20)]
    ),
)
ERCOT = lines(
    "OperDay,HourEnding,COAST,EAST,WEST,TOTAL,DSTFlag",
    "11/02/2025,01:00,1,2,4,7,N",
    "11/02/2025,02:00,3,2,4,9,Y",
    "11/02/2025,02:00,2,2,4,8,N",
    "11/02/2025,03:00,4,2,4,10,N",
)
ERCOT_ARCHIVE = lines(
    "Hour Ending,COAST,EAST,ERCOT", "11/02/2025 02:00,1,2,3", "11/02/2025 02:00 DST,2,2,4", "11/02/2025 03:00,3,2,5"
)
SMARD = lines(
    "\ufeffDatum von;Datum bis;Netzlast [MWh] Originalauflösungen;Residuallast [MWh] Originalauflösungen",
    *(
        f"{start:%d.%m.%Y %H:%M};{start + datetime.timedelta(minutes=15):%d.%m.%Y %H:%M};1.000,25;-"
        for start in steps("2025-01-01", 15, 4)
    ),
)
SMARD_ENGLISH = lines(
    "Start date;End date;grid load [MWh] Original resolutions",
    "Jan 1, 2025 12:00 AM;Jan 1, 2025 12:30 AM;1,000.25",
    "Jan 1, 2025 12:30 AM;Jan 1, 2025 1:00 AM;2,000.25",
)
AEMO = lines(
    "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE",
    *(f"NSW1,{end:%Y/%m/%d %H:%M:%S},{n},-9.5,TRADE" for n, end in enumerate(steps("2025-01-01 00:05", 5, 24))),
)
AEMO_REPORT = lines(
    "C,NEMP.WORLD,ACTUAL_OPERATIONAL_DEMAND_DAILY,AEMO,PUBLIC,2025/01/02,04:40:01,1,DEMAND,1",
    "I,OPERATIONAL_DEMAND,ACTUAL,3,REGIONID,INTERVAL_DATETIME,OPERATIONAL_DEMAND",
    'D,OPERATIONAL_DEMAND,ACTUAL,3,SA1,"2025/01/01 04:30:00",10',
    'D,OPERATIONAL_DEMAND,ACTUAL,3,SA1,"2025/01/01 05:00:00",20',
    'C,"END OF REPORT",5',
)
FORECAST = lines("evaluated_at,hour_beginning,load", "2025-01-05 17:45,2025-01-06 00:00,5")
BY_DAY = lines(
    "Date," + "".join(f"HE{hour}," for hour in range(1, 26)) + "Total",
    "2025-01-06," + "".join(f"{hour}," for hour in range(1, 25)) + ",300",
)


def by_ends(day, *times):
    """With a number for the zone, which is no load."""
    rows = (
        f"{day} {time},{zone},{code * mw}" for mw, time in enumerate(times) for zone, code in [("a,7", 1), ("b,8", 2)]
    )
    return lines("RTD End Time Stamp,Zone Name,Zone PTID,RTD Actual Load", *rows)


@pytest.mark.parametrize(
    ("content", "columns", "first", "expected"),
    [
        (ENTSO_E, {"Actual Total Load": "total"}, "2025-03-30 01:00 UTC+1", [51, 61]),
        (ENTSO_E_NEW, {"Actual Total Load": "total"}, "2025-10-26 02:00 UTC+2", [15, 35, 70]),
        (PJM, None, "2025-11-02 01:00 UTC-4", [35, 42]),
        (PJM, {"mw": "total"}, "2025-11-02 01:00 UTC-4", [35, 42]),
        (PJM, {"AEP": "total"}, "2025-11-02 01:00 UTC-4", [15, 18]),
        (NYISO, None, "2025-07-14 00:00 UTC-4", [35]),  # 60 MW hold for a tenth of the hour
        (NYISO, {"capitl": "total"}, "2025-07-14 00:00 UTC-4", [15]),
        (ERCOT, None, "2025-11-02 00:00", [7, 8, 9, 10]),
        (ERCOT, {"COAST": "total", "EAST": "total"}, "2025-11-02 00:00", [3, 4, 5, 6]),
        (ERCOT_ARCHIVE, None, "2025-11-02 01:00", [3, 4, 5]),
        (SMARD, {"Netzlast": "total"}, "2025-01-01 00:00", [4001]),
        (SMARD_ENGLISH, None, "2025-01-01 00:00", [3000.5]),
        (AEMO, None, "2025-01-01 00:00", [5.5, 17.5]),
        (AEMO, {"TOTALDEMAND": "total (MWh)"}, "2025-01-01 00:00", [66, 210]),
        (AEMO_REPORT, None, "2025-01-01 04:00", [15]),
        (FORECAST, None, "2025-01-06 00:00", [5]),
        (BY_DAY, None, "2025-01-06 00:00", list(range(1, 25))),
        (by_ends("2025/03/09", "01:30", "03:00", "03:30", "04:00"), None, "2025-03-09 01:00", [1.5, 7.5]),
        (by_ends("2025/11/02", "01:30", "01:00", "01:30", "02:00"), None, "2025-11-02 01:00", [1.5, 7.5]),
        ("date,hour,load\n45670,24,5\n45671,1,6\n", None, "2025-01-13 23:00", [5, 6]),
        ("time,load\n45670.95833,5\n45671,6\n", None, "2025-01-13 23:00", [5, 6]),
        ("Doba,Godz,Moc\n2025-01-06,2,5\n", {"Godz": "hour", "Moc": "total"}, "2025-01-06 01:00", [5]),
    ],
    ids=lambda value: str(value)[:12],
)
def test_operators_tables(with_tables, content, columns, first, expected):
    scenario = with_tables(content, load_columns=columns)
    assert (scenario.times[0], hourly_demand(scenario.market).tolist()) == (first, pytest.approx(expected))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            "hour,area,load\n1,NL BZN,5\n1,NL CTY,5\n2,NL BZN,6\n2,NL CTY,6\n",
            "'NL CTY' repeats the numbers of 'NL BZN'",
        ),
        ("hour,area,load\n1,a,1\n1,b,2\n1,land,3\n", "'land' equals the others together"),
        ("read,valid,load\n2025-01-05 17:00,2025-01-06 00:00,5\n", "those of 'read', not of 'valid'"),
    ],
)
def test_a_doubtful_reading_is_warned_of(with_tables, content, words):
    assert words in " ".join(with_tables(content).warnings)


MODELS = "hour,model,East,Demand\n1,A,1,50\n1,B,2,51\n2,A,3,60\n2,B,4,61\n"
KINDS = "time,kind,MW\n00:00,forecast,50\n00:00,actual,51\n01:00,forecast,60\n01:00,actual,61\n"
WITH_SUM = "hour,zone,load\n1,a,1\n1,b,2\n1,c,4\n1,land,7\n"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (ENTSO_E, [51, 61]),
        (SMARD, [4001]),
        (KINDS, [51, 61]),
        (WITH_SUM, [7]),
        (MODELS, [50, 60]),
        ("hour,North,South\n1,2,3\n", [5]),
    ],
    ids=lambda value: str(value)[:12],
)
def test_an_ambiguous_table_is_refused_with_yaml_that_settles_it(write, content, expected):
    write(content, "load.csv")
    head = "gencos: [{name: A, capacity: 5000, cost: 10}]\n"
    with pytest.raises(InputError) as caught:
        load(write(head + "profiles: {loads: load.csv}"))
    settled = str(caught.value)[str(caught.value).index("profiles:\n") :]
    assert hourly_demand(load(write(f"{head}{settled}\n  loads: load.csv")).market).tolist() == expected


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"Total Load": "total"}, "several columns"),
        ({"Actual Load": "total"}, "no such column"),
        ({"Actual Total Load": "area 9"}, "is not the total, an area, a bus or a Disco"),
        ({"Actual Total Load": "total", "actual total load": "factor"}, "named twice"),
    ],
)
def test_columns_that_cannot_be_found(with_tables, columns, words):
    with pytest.raises(InputError, match=words):
        with_tables(ENTSO_E, load_columns=columns)


def test_a_zone_that_lacks_an_hour_is_named(with_tables):
    with pytest.raises(InputError, match="no row of 'b' for hour 2"):
        with_tables("hour,zone,load\n1,a,1\n1,b,2\n2,a,1\n")


@pytest.fixture
def files(write, case_text):
    """Two areas, a wind farm of status 0, and two days, of which the second has the peak."""
    buses, costs = [(101, 30), (102, 10), (201, 60)], [20, 30, 0, 0]
    text = case_text(
        buses, [(101, 200, 40), (201, 200), (102, 150, 0, 0), (201, 20, 0, 0)], [(101, 102), (102, 201)], costs
    )
    text = text.replace("\t201\t1\t60\t0\t0\t0\t1", "\t201\t1\t60\t0\t0\t0\t2")
    write(text + "mpc.gen_name = {\n'101_CT_1';\n'201_CT_1';\n'102_WIND_1';\n'201_PV_1';\n};\n", "case.m")
    times = [(day, hour) for day in (25, 26) for hour in range(1, 25)]
    for name, header, cells in [
        ("load", "1,2", lambda day, hour: f"{4 * day},{hour}"),
        ("wind", "102_WIND_1", lambda day, hour: 5 * hour),
        ("pv", "201_PV_1", lambda day, hour: day - 20),
    ]:
        rows = (f"2020,8,{day},{hour},{cells(day, hour)}" for day, hour in times)
        write(lines(f"Year,Month,Day,Period,{header}", *rows), f"{name}.csv")
    write("generator,owner\n101_CT_1,North\n201_CT_1,South\n", "owners.csv")
    return ["case.m", "--loads=load.csv", "--availability=wind.csv", "--availability=pv.csv", "--owners=owners.csv"]


def test_init_on_published_files_and_a_copy_that_outlives_them(call, files, tmp_path):
    code, output, _ = call("init", *files, "--day", "2020-08-25")
    assert code == 0 and all(words in output for words in ("in service", "read in MW", "minimum outputs"))
    load("scenario.yaml").save("copy")
    for file in tmp_path.glob("*.*"):
        file.unlink()
    scenario = load("copy")
    market, firms = scenario.market, {firm.name: firm for firm in scenario.market.gencos}
    assert [market.loads[bus][2] for bus in ("101", "102", "201")] == pytest.approx([75, 25, 3])
    assert [firms[name].capacity(2) for name in ("102_WIND_1", "201_PV_1")] == pytest.approx([15, 5])
    assert (market.hours, firms["North"].units[0].minimum, scenario.warnings) == (24, None, ())


def test_validate_shows_what_was_understood(call, files):
    assert call("init", *files, "--set", "profiles.load_columns={1: area 1}")[0] == 0
    facts = json.loads(call("validate", "scenario.yaml", "--json")[1])
    assert (facts["times"][0], facts["peak_demand"], facts["energy"]) == ("2020-08-26 00:00", 164, 164 * 24)
    output = call("validate", "scenario.yaml")[1]
    assert all(words in output for words in ("3,936.0 MWh", "1 as area 1", "Left out: 2."))


def test_availability_of_a_generator_out_of_service(files, tmp_path):
    settings = {"profiles.availability": tmp_path / "pv.csv", "profiles.availability_unit": "MW"}
    assert "`grid.generators: {201_PV_1: {in_service: true}}`" in load(tmp_path / "case.m", settings).warnings[0]
    for status in (True, False):
        assert not load(tmp_path / "case.m", settings | {"grid.generators.201_PV_1.in_service": status}).warnings


@pytest.mark.parametrize(
    ("key", "content", "words"),
    [
        ("loads", "hour,area 1,101\n1,5,5\n", "already holds the load of column '101'"),
        ("loads", "hour,1,201\n1,5,5\n", "'1' names an area, but '201' names a bus"),
        ("loads", "hour,bus,load\n1,101,5\n1,999,5\n", "unknown bus '999'"),
        ("availability", "hour,101_CT_1\n1,1\n", "both cover unit 'gen1'"),
    ],
)
def test_nothing_is_counted_twice_or_dropped(files, write, tmp_path, key, content, words):
    table = write(content, "table.csv")
    with pytest.raises(InputError, match=words):
        load(tmp_path / "case.m", {f"profiles.{key}": table if key == "loads" else [table, table]})


def test_long_tables_by_bus_and_by_generator(files, write, tmp_path):
    tables = {
        "profiles.loads": write("hour,bus,load\n1,101,5\n2,101,6\n", "long.csv"),
        "profiles.availability": write("unit,hour,MW\n2,1,50\n2,2,60\n101_CT_1,2,80\n101_CT_1,1,70\n", "out.csv"),
    }
    market = load(tmp_path / "case.m", tables).market
    assert (market.loads["101"], market.loads["201"]) == ((5, 6), (60, 60))
    assert [[firm.capacity(hour) for hour in (0, 1)] for firm in market.gencos] == [[70, 80], [50, 60]]


@pytest.mark.parametrize("layout", ["%Y-%m-%d %H:%M", "%H:%M"])
def test_init_keeps_a_calendar_day(call, write, three_bus, layout):
    write(three_bus, "case.m")
    rows = (f"{time:{layout}},{40 + n}" for n, time in enumerate(steps("2025-01-05 17:00", 60, 60)))
    write(lines("time,total", *rows), "load.csv")
    assert "whole day with the highest peak" in call("init", "case.m", "--loads", "load.csv")[1]
    assert hourly_demand(load("scenario.yaml").market) == pytest.approx(range(71, 95))


def test_init_on_a_full_disk_names_the_file_and_leaves_nothing(call, tmp_path, monkeypatch):
    def full(path, _):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    code, _, errors = call("init")
    assert code and "scenario.yaml" in errors and not list(tmp_path.iterdir())


def test_init_across_drives_writes_the_whole_path(call, write, three_bus, monkeypatch):
    def no_path(*_):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    grid = write(three_bus, "case.m")
    monkeypatch.setattr(os.path, "relpath", no_path)
    assert grid.as_posix() in call("init", "case.m", "--out", "-")[1]
