import datetime

import openpyxl
import pytest

from market import InputError
from scenarios import load

CLEAN = "hour,2,3\n1,50.5,1200\n2,61.25,30\n"
LOADS = {"2": (50.5, 61.25), "3": (1200, 30)}


@pytest.fixture
def scenario(write, three_bus):
    def scenario(content, key="profiles.loads", overrides=(), name="table.csv"):
        return load(write(three_bus, "case.m"), {key: write(content, name), **dict(overrides)})

    return scenario


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        "Stündliche Last\nhour;2;3\n1;50,5;1.200\n2;61,25;30\n".encode("cp1252"),
        "sep=;\nHOUR;Bus 2;BUS_3 (MW)\n0;50,5;1 200\n1;61,25;30\n",
        'Load, by bus,\nExported,2024-05-01\n\n,,\nHour , 2 , 3,,\n\n1,50.5,"1,200.0",,\n,,\n2, 61.25 ,3e1,,\n\n',
        "Bus 2\nSource: meter,,\nhour,2,3\n1,50.5,1200\n2,61.25,30\n",
        "2,3\n50.5,1200\n61.25,30\n",
        ",2,3\n2024-03-31 01:00:00+01:00,50.5,1200\n2024-03-31 03:00:00+02:00,61.25,30\n",
        "3,date,2,hour\n1200,01/05/2024,50.5,24\n30,02/05/2024,61.25,1\n",
        "Time|2|3\n5/1/2024 11:00 AM|50.5|1200\n5/1/2024 12:00 PM|61.25|30\n# the end\n",
    ],
)
def test_tables_as_people_save_them(scenario, content):
    assert scenario(content).market.loads == LOADS


def test_a_workbook_with_a_title_times_and_another_sheet(scenario, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the data"])
    sheet = book.create_sheet("May")
    for row in (
        ["Loads"],
        [],
        [None, "Time", 2, 3.0],
        [None, datetime.time(0), 50.5, 1200],
        [None, "01:00", "61,25", 30],
    ):
        sheet.append(row)
    book.save(tmp_path / "one.xlsx")
    book.copy_worksheet(sheet).title = "June"
    book["June"]["D4"] = "=1+1"
    book.save(tmp_path / "two.xlsx")
    one, two = (tmp_path / "one.xlsx").read_bytes(), (tmp_path / "two.xlsx").read_bytes()
    assert scenario(one, name="day.xlsx").market.loads == LOADS
    assert scenario(two, overrides={"profiles.load_sheet": "may"}, name="day.xlsx").market.loads == LOADS
    with pytest.raises(InputError, match=r"several sheets could be meant \(May, June\)"):
        scenario(two, name="day.xlsx")
    with pytest.raises(InputError, match=r"sheet 'June', row 4: '=1\+1' in column '3' is a formula"):
        scenario(two, overrides={"profiles.load_sheet": "June"}, name="day.xlsx")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("hour;2\n1;1.200\n2;30\n", "line 2: '1.200' is ambiguous"),
        ('hour,2\n1,"1,200"\n2,30\n', "line 2: '1,200' is ambiguous"),
        ("hour;2\n1;1.5\n2;2,5\n", "line 3: '2,5' has another decimal mark"),
        ("hour,2\n1,50,5\n2,61,5\n", "line 2: '5' stands to the right of the last column"),
        ("hour,2,9\n1,2,3\n2,3,1\n", "line 1: unknown column '9'"),
        ("hour,2 (MVAr)\n1,5\n", "unknown column '2 (MVAr)'"),
        ("hour,2,bus 2\n1,5,5\n", "repeats column '2'"),
        ("hour,2,3\n1,5,\n2,5,5\n", "line 2: column '3' is blank"),
        ("hour,2\n1,n/a\n", "line 2: 'n/a' in column '2' is not a number"),
        ("hour,2\n1,5\n3,5\n", "line 3: there is a gap between hour 1 and hour 3"),
        ("hour,2\n2,5\n2,5\n", "line 3: hour 2 is on line 2 already"),
        ("time,2\n00:00,5\n00:15,5\n", "15 minutes apart, but 00:30 is missing"),
        ("date,2\n2024-01-01,5\n2024-01-02,5\n", "not an hour or a time of day"),
        ("hour,2\n1,5\n2,5\nTotal,10\n", "line 4: 'Total' is not an hour"),
        ("hour,2,3,total\n1,5,5,11\n", "add up to 10"),
        ("hour,factor\n1,-1\n", "is negative"),
        ("hour,total\n1,80%\n", "mixes up MW and shares"),
        ("70.5\n80.5\n", "line 1: no header was found"),
        ("North,South\n2,3\n5,6\n", "line 1: no header was found"),
        ("total\n70\n#N/A\n80\n", "line 3: '#N/A' in column 'total' is not a number"),
        ("hour,2\n", "no rows"),
        ("", "it is empty"),
    ],
)
def test_doubtful_tables_are_refused_with_the_cause(scenario, content, words):
    with pytest.raises(InputError, match=r"table\.csv") as caught:
        scenario(content)
    assert words in str(caught.value)


@pytest.mark.parametrize(("mark", "value"), [("point", 1.2), ("comma", 1200)])
def test_the_decimal_mark_can_be_stated(scenario, mark, value):
    assert scenario("hour;2\n1;1.200\n", overrides={"profiles.decimal": mark}).market.loads["2"] == (value,)


@pytest.mark.parametrize(
    "content",
    ["factor\n0,5\n1,5\n", "hour,Load (MW)\n1,50\n2,150\n", "hour,factor\n1,50%\n2,150%\n", "Day\ntotal\n50\n150"],
)
def test_one_column_scales_every_load(scenario, content):
    assert scenario(content).market.loads == {"2": (30, 90), "3": (20, 60)}


def test_a_column_for_a_disco_and_a_warning_for_buses_without_one(scenario):
    discos = [{"name": "Town", "bus": 1, "demand": 1, "retail_price": 50}]
    result = scenario("hour,TOWN,2\n1,7,5\n2,8,6\n", overrides={"discos": discos})
    assert (result.market.discos[0].demand, result.market.loads) == ((7, 8), {"2": (5, 6), "3": (40, 40)})
    assert "keep their load: 3" in result.warnings[0]


def test_a_profile_and_a_list_of_unequal_length(scenario):
    with pytest.raises(InputError, match=r"this has 3, but profiles\.loads has 2"):
        scenario(CLEAN, overrides={"loads.1": [1, 2, 3]})


def test_availability_by_firm_unit_or_row_takes_the_dearest_blocks_first(scenario):
    blocks = [{"capacity": 10, "cost": 1}, {"capacity": 10, "cost": 2}]
    gencos = [{"name": "A", "owns": [1, 2]}, {"name": "B", "bus": 1, "blocks": blocks, "minimum": 8}]
    table = "hour,a (%),3,B (MW)\n1,100,0.5,15\n2,10,0,5\n"
    a, b, third = scenario(table, "profiles.availability", {"gencos": gencos}).market.gencos
    assert [unit.blocks[0].capacity for unit in (*a.units, *third.units)] == [(70, 7), (50, 5), (45, 0)]
    assert ([block.capacity for block in b.units[0].blocks], b.units[0].minimum) == ([(10, 5), (5, 0)], (8, 5))
    with pytest.raises(InputError, match="line 2: 45 in column 'gen3' is not from 0 to 1"):
        scenario("hour,gen3\n1,45\n", "profiles.availability")


@pytest.mark.parametrize(
    "content",
    [
        "generator,owner\n1,North\n3,North\n",
        "Register of plants\n\nFuel;Owner;Gen ID\ncoal; north ;gen3\ngas;NORTH;1.0\n".encode("utf-16"),
    ],
)
def test_owners_from_a_table_and_the_rest_a_fringe(scenario, content):
    firms = scenario(content, "grid.owners", {"gencos": [{"name": "North", "markups": [0, 1]}]}).market.gencos
    assert {firm.name: [unit.bus for unit in firm.units] for firm in firms} == {"North": ["1", "3"], "gen2": ["2"]}
    assert [firm.markups for firm in firms] == [((0, 1),), None]


@pytest.mark.parametrize(
    ("content", "gencos", "words"),
    [
        ("generator,owner\n4,A\n", None, "line 2: there is no generator '4'. Rows run from 1 to 3"),
        ("generator,owner\n1,A\n1,B\n", None, "line 3: generator '1' already belongs to 'A'"),
        ("generator,owner\n#REF!,A\n2,A\n", None, "line 2: there is no generator '#REF!'"),
        ("generator,owner\n1,#N/A\n2,#N/A\n", None, "line 2: '#N/A' looks like a spreadsheet's error"),
        ("generator,owner\n1,Север\n".encode("cp1251"), None, "line 2: the text mixes encodings, or is in a code page"),
        ("generator,owner\n1,Süd\n".encode() + "2,Süd\n".encode("cp1252"), None, "mixes encodings"),
        ("bus,owner\n1,A\n", None, "there is no column `generator`"),
        ("generator,owner\n1,A\n", [{"name": "B", "owns": [1]}], "already belongs to 'A'"),
        ("generator,owner\n1,A\n", [{"name": "B", "owns": [0]}], "there is no generator '0'"),
        ("generator,owner\n1,A\n", [{"name": "B", "markups": [0, 1]}], "'B' has no generator"),
    ],
)
def test_bad_ownership(scenario, content, gencos, words):
    with pytest.raises(InputError) as caught:
        scenario(content, "grid.owners", {"gencos": gencos})
    assert words in str(caught.value)


def test_an_owner_is_one_firm_however_its_accents_are_stored(scenario):
    firms = scenario("generator,owner\n1,S\u00fcd\n3,Su\u0308d\n", "grid.owners").market.gencos
    assert {firm.name: len(firm.units) for firm in firms} == {"Süd": 2, "gen2": 1}


def test_owners_that_may_be_one_are_named(scenario):
    (warning,) = scenario("generator,owner\n1,East Ltd\n3,East Ltd.\n", "grid.owners").warnings
    assert "'East Ltd' and 'East Ltd.' count as separate owners" in warning


@pytest.mark.slow
def test_some_hours_of_a_long_table(scenario):
    table = "hour,2\n" + "".join(f"{hour},{hour / 2}\n" for hour in range(1, 9001))
    window = {"profiles.start": 8999, "profiles.hours": 2}
    assert scenario(table, overrides=window).market.loads["2"] == (4499.5, 4500)
    with pytest.raises(InputError, match="the limit is 8,784 hours"):
        scenario(table)
    with pytest.raises(InputError, match=r"hour 3 is asked for, but .*table.csv has 2"):
        scenario(CLEAN, overrides={"profiles.hours": 3})
    with pytest.raises(InputError, match="no file has hours"):
        load("five-bus", {"profiles.start": 2})
