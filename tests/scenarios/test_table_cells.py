"""What a cell means, in a workbook, a list of YAML or a table of owners."""

import datetime
import io
import zipfile

import openpyxl
import pytest

from market import InputError
from scenarios import load


def workbook(*sheets, formats=None, hidden=(), edit=lambda xml: xml):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, rows in enumerate(sheets, start=1):
        sheet = book.create_sheet(f"S{number}")
        sheet.sheet_state = "veryHidden" if number in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for column, layout in (formats or {}).items():
            for cell in sheet[column][1:]:
                cell.number_format = layout
    saved, edited = io.BytesIO(), io.BytesIO()
    book.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(edited, "w") as target:
        for name in source.namelist():
            target.writestr(name, edit(source.read(name).decode()))
    return edited.getvalue()


def loads(scenario):
    return next(iter(scenario.market.loads.values()))


def test_a_clock_that_runs_to_midnight(with_tables):
    rows = [["time", "total"], *([hour / 24, hour] for hour in range(1, 25))]
    for layout in ("h:mm", "[h]:mm"):
        assert loads(with_tables(workbook(rows, formats={"A": layout}))) == tuple(range(1, 25))


def test_dates_beside_hours_in_a_workbook(with_tables):
    rows = [["date", "hour", "total"], [datetime.date(2025, 1, 6), 24, 5], [datetime.date(2025, 1, 7), 1, 6]]
    assert with_tables(workbook(rows)).times == ("2025-01-06 23:00", "2025-01-07 00:00")


@pytest.mark.parametrize(
    ("header", "value", "layout", "unit"),
    [
        ("A (%)", 0.85, "0%", "share"),
        ("A", 0.85, "0.0%", "percent"),
        ("A", 0.85, "0%", "MW"),
        ("A (%)", 85, "0", "share"),
        ("A (%)", 85, '0"%"', "share"),
        ("A", 85, "0\\%", "share"),
    ],
)
def test_a_percentage_is_divided_once(with_tables, header, value, layout, unit):
    content = workbook([["hour", header], [1, value]], formats={"B": layout})
    assert with_tables(None, content, availability_unit=unit).market.gencos[0].capacity(0) == pytest.approx(85)


def test_percentages_among_loads(with_tables):
    assert loads(with_tables(workbook([["hour", "factor (%)"], [1, 0.5]], formats={"B": "0%"}))) == (40,)
    with pytest.raises(InputError, match="mixes up MW and shares"):
        with_tables(workbook([["hour", "total (MW)"], [1, 0.5]], formats={"B": "0%"}))
    assert "no value is above 1%" in with_tables(None, "hour,A (%)\n1,0.85\n").warnings[0]


def storing(value):
    return lambda xml: xml.replace("<v />", "<v/>").replace("<v></v>", "<v/>").replace("<v/>", f"<v>{value}</v>")


@pytest.mark.parametrize("row", [["=A2+1", "=B2*1.5"], [2, "=B2*1.5"]])
@pytest.mark.parametrize("edit", [lambda xml: xml, storing(0)], ids=["no value", "zero, to be calculated"])
def test_a_formula_without_its_value_is_named(with_tables, row, edit):
    with pytest.raises(InputError, match=r"row 3: '=.2.1.*is a formula that was never calculated"):
        with_tables(workbook([["hour", "total"], [1, 80], row], edit=edit))


@pytest.mark.parametrize("value", [0, 120])
def test_a_calculated_formula_is_its_value(with_tables, value):
    def calculated(xml):
        return storing(value)(xml).replace('fullCalcOnLoad="1"', "")

    assert loads(with_tables(workbook([["hour", "total"], [1, 80], [2, "=B2*C1"]], edit=calculated))) == (80, value)


def test_a_hidden_sheet_is_read_only_by_name(with_tables):
    content = workbook([["Stunde", "Last"], [1, 80], [2, 120]], [["hour", "total"], [1, 11], [2, 12]], hidden=[2])
    assert loads(with_tables(content)) == (80, 120)
    assert loads(with_tables(content, load_sheet="S2")) == (11, 12)
    with pytest.raises(InputError, match="only hidden sheets"):
        with_tables(workbook([], [["total"], [5]], hidden=[2]))


@pytest.mark.parametrize(
    ("bids", "number"),
    [
        ("[22, 500, 1,000]", "1,000"),
        ("[22,500,1,000]", "1,000"),
        ("[20, 27,5]", "27,5"),
        ("[27,5]", "27,5"),
        ("[1,500]", "1,500"),
        ("[[20, 1,250.5]]", "1,250.5"),
        ("[10,20,30]", None),
        ("[50,100]", None),
        ("[1, 500]", None),
    ],
)
def test_a_comma_within_a_number_of_a_list(write, two_bus, bids, number):
    for scenario in (load(write(two_bus.replace("[10, 20]", bids))), load("five-bus", [f"gencos.G1.bids={bids}"])):
        warnings = [warning for warning in scenario.warnings if "two numbers" in warning]
        assert [f" {number} is read as two" in warning for warning in warnings] == ([True] if number else [])


@pytest.mark.parametrize("name", ["東\u3000電力", "نیرو\u200cگاه", "Électricité\u202fSud", "חשמל\u200f", "#1 Power"])
def test_names_in_any_script(write, three_bus, tmp_path, name):
    settings = {
        "grid.owners": write(f"owner,generator\n{name},1\n# sold, in May\nEast,2\n", "owners.csv"),
        "profiles.availability": write(f"{name},hour\n0.5,1\n", "wind.csv"),
        "gencos": [{"name": name, "markups": [0, 1]}],
    }
    load(write(three_bus, "case.m"), settings).save(tmp_path / "saved")
    firm = load(tmp_path / "saved").market.gencos[0]
    assert (firm.name, firm.capacity(0)) == (name, 35)


@pytest.mark.parametrize("name", ["a\u202eb", "a\u2028b", "a\x1bb", "\u200c"])
def test_a_name_cannot_hide_or_reorder_text(name):
    with pytest.raises(InputError, match="printable"):
        load("five-bus", {"gencos.G1.name": name})


@pytest.mark.parametrize("nobody", ["n/a", "N/A", "-", "—", "none", "NaN", "?", ""])
def test_no_owner_is_no_firm(write, three_bus, nobody):
    owners = write(f"generator,owner\n1,{nobody}\n2,{nobody}\n3,East\n", "owners.csv")
    scenario = load(write(three_bus, "case.m"), {"grid.owners": owners})
    assert [firm.name for firm in scenario.market.gencos] == ["East", "gen1", "gen2"]
    assert "unowned" in scenario.warnings[0]


@pytest.mark.parametrize(("name", "encoding"), [("Łódź", "cp1250"), ("ТЭЦ", "cp1251")])
def test_a_guessed_encoding_is_said_and_can_be_stated(write, three_bus, two_bus, tmp_path, name, encoding):
    grid, owners = write(three_bus, "case.m"), write(f"generator,owner\n1,{name}\n".encode(encoding), "owners.csv")
    assert "encoding was guessed" in load(grid, {"grid.owners": owners}).warnings[0]
    stated = load(grid, {"grid.owners": owners, "encoding": encoding})
    stated.save(tmp_path / "saved")
    assert (stated.warnings, load(tmp_path / "saved").market.gencos[0].name) == ((), name)
    text = two_bus.replace("Cheap", name)
    assert "encoding was guessed" in load(write(text.encode(encoding))).warnings[0]
    assert load(write(f"encoding: {encoding}\n{text}".encode(encoding))).market.gencos[0].name == name
    with pytest.raises(InputError, match="not a known encoding"):
        load(grid, ["encoding=rot13"])


@pytest.mark.parametrize(
    ("content", "megawatts"),
    [
        ("hour,total (W)\n1,5000000\n", 5),
        ("hour,total [TWh]\n1,0.00005\n", 50),
        ("hour,total,unit\n1,5000,kW\n", 5),
        ("time,total,units\n00:00,10,MWh\n00:30,20,MWh\n", 30),
    ],
)
def test_a_unit_counts_wherever_it_stands(with_tables, content, megawatts):
    assert list(with_tables(content).market.loads.values()) == [pytest.approx((megawatts,))]


def test_a_unit_that_is_not_applied_is_named(with_tables):
    assert "'Load in kW' is not applied" in with_tables("Load in kW\nhour,total\n1,50\n").warnings[0]
    for header in ("Load (1000 MW)", "Load (万kW)", "Load (GWh/d)", "Load (MVAr)"):
        with pytest.raises(InputError, match="is not understood"):
            with_tables(f"hour,{header}\n1,50\n", load_columns={header: "total"})
    with pytest.raises(InputError, match="line 3: the unit changes from 'kW' to 'MW'"):
        with_tables("hour,total,unit\n1,5000,kW\n2,5,MW\n")
