import base64
import csv
import html
import io
import re

import pytest

from market import InputError
from scenarios import load
from simulator import run
from simulator.output.document import Figure, Table
from simulator.output.html import to_html
from tests.simulator import hostile

QUICK = {"learning.runs": 10, "learning.rounds": 2000}


def render(result):
    return to_html(result.document())


def sections(result):
    return result.document().all_sections()


def blocks(result, kind):
    return {one.title: one for section in sections(result) for one in section.blocks if isinstance(one, kind)}


def read_csv(data):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"))))


def text_of(page):
    return html.unescape(re.sub(r"<[^>]*>", " ", re.sub(r"<style.*?</style>", "", page, flags=re.S)))


@pytest.fixture(scope="module")
def five_bus():
    return run(load("five-bus", QUICK))


@pytest.fixture(scope="module")
def page(five_bus):
    return render(five_bus)


@pytest.mark.slow
def test_the_answer_comes_first_and_the_command_last(five_bus, page):
    text = text_of(page)
    order = [five_bus.summary["findings"][0], "Share of runs", "Wilson", "not a legal finding"]
    places = [text.index(words) for words in order] + [text.rindex(five_bus.summary["command"])]
    assert places == sorted(places)


@pytest.mark.slow
def test_writing_a_report_clears_no_market(five_bus, page, monkeypatch):
    for name in ("play_stage", "clear", "recall"):
        monkeypatch.setattr(f"market.game.Game.{name}", None)
    assert render(five_bus) == page


def test_the_report_needs_nothing_else(page):
    assert page.count("<svg") >= 6
    assert "://" not in page and "<script" not in page
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'(?:href|src)="([^"]*)"', page))


@pytest.mark.slow
def test_the_tables_hold_the_published_figures(five_bus):
    tables = blocks(five_bus, Table)
    assert [row[3] for row in tables["Profits"].rows] == [1862, 1806, 0]
    assert [row[-1] for row in tables["Shares beside chance"].rows][::2] == [5 / 245, 2 / 245]
    assert {row[0]: row[2] for row in tables["Prices, costs and welfare"].rows}["Dearest Nash state"] == 27 * 524
    # Each collusive state is either learned or listed as missed, with its profits.
    learned = [row[6:9] for row in tables["End states"].rows if row[2] == "collusive"]
    missed = [row[3:] for row in tables["Collusive states that no run found"].rows]
    assert sorted(learned + missed) == [[2880, 3738, 390]] * 2 + [[4480, 4628, 520]] * 3


@pytest.mark.slow
def test_exported_tables_are_those_of_the_report_and_replace_nothing_unasked(five_bus, page, tmp_path):
    linked = {
        name: base64.b64decode(data) for name, data in re.findall(r'download="([^"]*)" href="[^,]*,([^"]*)"', page)
    }
    assert {path.name: path.read_bytes() for path in five_bus.to_csv(tmp_path)} == linked
    (tmp_path / "end-states.csv").write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        five_bus.to_csv(tmp_path)
    assert (tmp_path / "end-states.csv").read_text() == "mine"


@pytest.mark.slow
def test_a_two_sided_gain_names_its_pair_payer_line_and_hour():
    result = run(load("three-node", QUICK))
    tables = blocks(result, Table)
    nash = next(row for row in tables["Who gains and who pays"].rows if row[-1])
    assert nash[2:8] == ["2", "A with D1", "A $400; D1 $20", "congestion rent $500", "D1", "relieves 1-2"]
    assert [row[:2] for row in tables["Prices by hour"].rows] == [[1, 6], [2, 8.5]]
    assert [row[1] for row in sorted(tables["Prices by bus in hour 2"].rows)] == [6, 9, 8]
    assert "only just full is not congested" in next(one for one in sections(result) if "grid" in one.title).blocks[0]


@pytest.mark.slow
def test_a_sampled_benchmark_is_labelled_wherever_it_stands():
    text = text_of(render(run(load("five-bus", QUICK | {"oracle.max_states": 1, "oracle.starts": 3}))))
    for words in ("r*, sampled", "Dearest Nash state found", "Nash states (sampled)", "By chance (sampled)"):
        assert words in text
    assert "examined every one" not in text


@pytest.mark.slow
def test_without_a_nash_state_or_a_network_the_cycles_are_the_benchmark():
    firms = [
        {"name": name, "capacity": 70, "cost": 0, "bids": list(range(low, 100, 10))}
        for name, low in (("A", 10), ("B", 15))
    ]
    result = run({"loads": 100, "gencos": firms, "market": {"pricing": "pay-as-bid"}, "learning": {"runs": 2}})
    text = text_of(render(result))
    assert "Dearest state of the cycles" in text and "States of the best-response cycles" in text
    assert "Dearest Nash" not in text and "On the grid" not in text


@pytest.mark.slow
def test_tie_rules_are_set_side_by_side():
    result = run(load("medium-plus-2", {"learning.runs": 1, "learning.rounds": 10, "oracle.reformulation": "none"}))
    rows = blocks(result, Table)["States under each tie rule"].rows
    assert {row[0]: row[1] for row in rows} == {"pro-rata (used here)": 1804, "first": 0, "last": 438}


@pytest.mark.slow
def test_shed_load_is_shown():
    result = run(load("five-bus", {"loads.3": 900, "learning.runs": 1, "learning.rounds": 10}))
    tables = blocks(result, Table)
    assert tables["Prices, costs and welfare"].rows[0][-1] >= 1148 - 792  # load less capacity
    assert "Load shed (MWh)" in tables["End states"].columns


@pytest.mark.slow
def test_names_stay_text_in_report_figures_and_csv():
    result = run(hostile.SCENARIO)
    page = render(result)
    assert "<script" not in page and "<img" not in page
    assert hostile.SCRIPT in text_of(page) and hostile.TEMPLATE in text_of(page)
    assert f">{hostile.MATHS}</text>" in blocks(result, Figure)["Each player's gain or loss"].svg
    cells = [cell for table in blocks(result, Table).values() for row in read_csv(table.csv) for cell in row]
    assert f"'{hostile.FORMULA}" in cells
    assert not any(cell.startswith("=") for cell in cells)


@pytest.mark.slow
def test_fixed_rules_are_not_passed_off_as_learning(page):
    def text(changes):
        return text_of(render(run(load("five-bus", {"learning.runs": 1, "learning.rounds": 10} | changes))))

    assert "fixed rule" not in text_of(page)
    some = text({"gencos.G5.learning.algorithm": "fixed", "gencos.G5.learning.action.bid": 45})
    assert some.index("G5 follows a fixed rule") < some.index("Where the runs ended")
    assert "G5: no learning, but the fixed rule 'fixed': always bid 45." in some
    assert "G1 and G2 tried bids" in some and "G1 and G2: learning alone" in some
    every = text({"learning.algorithm": "best-response"})
    assert "No player learns here" in every and "true payoffs" in every
    assert "trial and error" not in every and "How the bidders learned" not in every


@pytest.mark.slow
def test_long_states_are_cut_in_every_table_and_whole_in_its_csv():
    firms = [
        {"name": f"A firm with a long name, number {at}", "capacity": 40, "cost": 1, "bids": [2 + at, 20 + at]}
        for at in range(4)
    ]
    learning = {"runs": 1, "rounds": 5, "algorithm": "fixed"}
    tables = blocks(run({"loads": 100, "gencos": firms, "learning": learning}), Table)
    for title in ("End states", "Could a threat hold them?", "Each end state's λ", "End states and their coalitions"):
        number, state, *_ = tables[title].cells()[0]
        assert number == "1" and state.endswith("…") and "number 3 bid 23" in read_csv(tables[title].csv)[1][1]
